//! This module lets a search, such as that for a conflict, skip each year that is like one in which it has found nothing.
//!
//! Two years are *alike* if each series of the search has the same occurrences in them, counted from New Year. That is so if
//! the calendar and the zones are the same in and around them, and each rule is at the same place in its INTERVAL. Two
//! weekly series have only about forty kinds of year, so the search walks through those, and skips the other 8,000.
//!
//! A year is *irregular* if it is near a start, the end of a rule, an RDATE or an EXDATE. It is like no other.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::cadence::{Cadence, YearPhase};
use crate::series::{Series, Track};
use crate::time::{DAY, Day, Instant, Wall, ZoneYears, is_leap};

/// Longer occurrences, with the offsets around them, could reach into a year from beyond the one before.
const LONGEST_OCCURRENCE: i64 = 180 * DAY;
/// The kinds of year that are remembered have at most this many phases together, which bounds their memory.
const MAX_PHASES: usize = 1_000_000;
/// Fewer years than this are walked, which is quicker than reading a zone's whole history.
const FEWEST_YEARS: i32 = 30;
const LAST_YEAR: i32 = 9999;

fn year_of(instant: Instant) -> i32 {
    instant.utc().clamp(Day::FIRST.midnight(), Wall::LAST).day().month().year()
}

/// All that decides the occurrences of a regular year, as long as every rule is in the Gregorian calendar.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct YearKind {
    /// The calendar, how many rules have ended, what the zones do, and what [`Subject::describe_year`] adds. They share
    /// one list so that it is never empty: on some processors, the C library compares empty lists very slowly.
    numbers: Vec<i32>,
    /// The phase of each of [`Years::with_phases`], or `None` if it has ended.
    phases: Vec<Option<YearPhase>>,
}

/// What a search is about.
pub(crate) struct Subject<'a> {
    pub series: &'a [&'a Series],
    /// Adds whatever else tells a year from others, and returns whether the year is regular.
    pub describe_year: &'a dyn Fn(i32, &mut Vec<i32>) -> bool,
}

/// What is known of the years of some series.
struct Years {
    /// The years in which the rules end, ascending.
    last_years: Vec<i32>,
    /// The rules whose phase differs between years, each with the year in which it ends.
    with_phases: Vec<(Cadence, i32)>,
    /// The kinds of year of each zone that has a series with rules. One without rules has nothing in a regular year.
    zone_years: Vec<ZoneYears>,
    /// It has an entry for each year up to [`LAST_YEAR`].
    is_irregular: Vec<bool>,
    searched_in_vain: FxHashSet<YearKind>,
    /// The kind of the year that the search is in, if that is regular.
    current: Option<YearKind>,
}

fn tracks_of<'a>(all: &[&'a Series]) -> impl Iterator<Item = &'a Track> {
    all.iter().flat_map(|series| series.tracks.iter().chain(&series.excluding_tracks))
}

impl Years {
    /// Returns `None` for schedules whose years cannot be compared.
    fn of(all: &[&Series]) -> Option<Years> {
        let tracks = || tracks_of(all);
        let with_rules = all.iter().filter(|series| tracks_of(&[series]).next().is_some());
        if with_rules.clone().any(|series| series.length > LONGEST_OCCURRENCE) {
            return None;
        }
        // Other calendars begin their months on other dates in each year.
        if !tracks().all(|track| track.cadence.is_gregorian()) {
            return None;
        }
        let end_of = |track: &Track| year_of(track.last_wall_up_to(Wall::LAST).in_utc().min(track.ends.instant));
        let mut last_years: Vec<i32> = tracks().map(end_of).collect();
        let cadences = tracks().map(|track| &track.cadence).zip(&last_years);
        let with_phases = cadences.filter(|(it, _)| it.has_phases()).map(|(it, &end)| (it.clone(), end)).collect();
        last_years.sort_unstable();
        let zone_years =
            with_rules.filter_map(|series| series.zone.year_kinds()).unique_by(ZoneYears::identity).collect();

        let mut is_irregular = vec![false; LAST_YEAR as usize + 1];
        let mut mark = |first: i32, last: i32| {
            crate::interrupt::poll();
            is_irregular[(first - 1) as usize..=(last + 1).min(LAST_YEAR) as usize].fill(true)
        };
        mark(LAST_YEAR, LAST_YEAR);
        last_years.iter().for_each(|&end| mark(end, end));
        for series in all {
            mark(1, year_of(series.start + series.length));
            for date in &series.dates {
                mark(year_of(date.start), year_of(date.start + date.own_length.unwrap_or(series.length)));
            }
            let days = series.excluded_days.iter().map(|day| day.midnight().in_utc());
            days.chain(series.excluded_times.iter().copied()).map(year_of).for_each(|year| mark(year, year));
        }
        let searched_in_vain = FxHashSet::default();
        Some(Years { last_years, with_phases, zone_years, is_irregular, searched_in_vain, current: None })
    }

    /// Writes the kind of a year to `kind`, whose memory is used again. Returns whether the year is regular.
    fn write_kind_of_year(&self, subject: &Subject, year: i32, kind: &mut YearKind) -> bool {
        if self.is_irregular[year as usize] {
            return false;
        }
        let first = Day::new_year(year);
        // The weeks of the years on either side reach two years away, and BYSETPOS counts in whole periods.
        let leap_years = (year - 2..=year + 2).fold(0, |bits, year| bits << 1 | i32::from(is_leap(year)));
        // How many rules have ended also says which ones.
        let ended = self.last_years.partition_point(|&end| end <= year);
        kind.numbers.clear();
        kind.numbers.extend([first.weekday().0.into(), leap_years, ended as i32]);
        self.zone_years.iter().for_each(|zone| kind.numbers.extend(zone.around(year)));
        kind.phases.clear();
        kind.phases.extend(self.with_phases.iter().map(|(it, end)| (year < *end).then(|| it.phase_of_year(first))));
        (subject.describe_year)(year, &mut kind.numbers)
    }

    /// Notes that the search has found nothing in its year. Returns the first of `first..=last` that it must
    /// walk through.
    fn next_year_to_search(&mut self, subject: &Subject, first: i32, last: i32) -> Option<i32> {
        let has_room = self.searched_in_vain.len() * self.with_phases.len() < MAX_PHASES;
        self.searched_in_vain.extend(self.current.take().filter(|_| has_room));
        let mut kind = YearKind::default();
        for year in first..=last {
            crate::interrupt::poll();
            if !self.write_kind_of_year(subject, year, &mut kind) {
                return Some(year);
            }
            if !self.searched_in_vain.contains(&kind) {
                self.current = Some(kind);
                return Some(year);
            }
        }
        None
    }
}

/// Follows one search from year to year.
pub(crate) struct YearSkipper {
    last_year: i32,
    /// The end of the year that the search is in.
    end_of_year: Instant,
    years_entered: u32,
    /// It is worked out when it is first needed, and is `None` within if years cannot be compared.
    years: Option<Option<Years>>,
}

impl YearSkipper {
    /// Returns the skipper for a search that ends at `end`.
    pub fn until(end: Instant) -> YearSkipper {
        YearSkipper { last_year: year_of(end), end_of_year: Instant::MIN, years_entered: 0, years: None }
    }

    /// Notes that the search goes on after a find, so that no year is skipped for being like the current one.
    pub fn resume(&mut self) {
        (self.end_of_year, self.years_entered) = (Instant::MIN, 0);
        self.years.iter_mut().flatten().for_each(|years| years.current = None);
    }

    /// Whether `frontier` is after the year that the search is in. Only then is there anything to skip.
    #[inline]
    pub fn is_past_its_year(&self, frontier: Instant) -> bool {
        frontier >= self.end_of_year
    }

    /// Returns where the search goes on, given that there is nothing to find before `frontier`. Returns `None` if no
    /// later year can have anything.
    #[inline]
    pub fn skip_from(&mut self, subject: &Subject, frontier: Instant) -> Option<Instant> {
        if self.is_past_its_year(frontier) { self.skip_alike_years(subject, frontier) } else { Some(frontier) }
    }

    fn skip_alike_years(&mut self, subject: &Subject, frontier: Instant) -> Option<Instant> {
        // The search may have begun in the middle of its first year, which then says nothing about others. Waiting a
        // few more saves the work for the pairs that conflict soon.
        const YEARS_WALKED_FIRST: u32 = 5;
        let entered = year_of(frontier);
        self.years_entered += 1;
        let is_worth_it = self.years_entered > YEARS_WALKED_FIRST && self.last_year - entered > FEWEST_YEARS;
        let years = is_worth_it.then(|| self.years.get_or_insert_with(|| Years::of(subject.series)).as_mut()).flatten();
        let year = years.map_or(Some(entered), |years| years.next_year_to_search(subject, entered, self.last_year))?;
        self.end_of_year = if year == LAST_YEAR { Instant::MAX } else { Instant::new_year(year + 1) };
        Some(if year == entered { frontier } else { Instant::new_year(year) })
    }
}
