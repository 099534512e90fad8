//! Rewrites SKIP and EXRULE, which few readers know, where plainer lines have the same occurrences.

use crate::calendar::{DayPick, Month, Weekday};
use crate::event::Writer;
use crate::rule::{ByDay, Frequency, Rule, RuleSet, Skip, Start, year_day};
use crate::series::Series;
use crate::time::{DAY, Instant, Window};
use crate::zone::Zones;

/// The most EXDATE values that take an EXRULE's place.
const MOST_EXDATES: usize = 5000;
/// Endless series are taken for the same if they are over this many occurrences, or over 400 years.
const COMPARED: usize = 20_000;

/// Gives the names of the parts that it has to keep.
pub(super) fn rewrite(set: &mut RuleSet, writer: &Writer, zones: &dyn Zones) -> Vec<&'static str> {
    if set.exrules.is_empty() && set.rules.iter().all(|rule| rule.skip == Skip::Omit) {
        return Vec::new();
    }
    let expand = |set: &RuleSet| set.series(Start::default(), zones).ok();
    let Some(series) = expand(set) else { return Vec::new() };
    let window = Window { from: Instant::MIN, to: series.start + 400 * 366 * DAY };
    let starts = |series: &Series| series.starts(window).take(COMPARED).collect::<Vec<Instant>>();
    let wanted = starts(&series);
    let is_same = |other: &RuleSet| expand(other).is_some_and(|other| starts(&other) == wanted);

    for index in 0..set.rules.len() {
        let with = |rule: Rule| {
            let mut other = set.clone();
            other.rules[index] = rule;
            other
        };
        if let Some(other) = without_skip(&set.rules[index]).into_iter().map(with).find(is_same) {
            *set = other;
        }
    }
    if !set.exrules.is_empty() {
        let plain = RuleSet { exrules: Vec::new(), ..set.clone() };
        let listed = expand(&plain).and_then(|all| excluded(&all, &series)).map(|starts| RuleSet {
            exdates: plain.exdates.iter().cloned().chain(starts.into_iter().map(|start| writer.stamp(start))).collect(),
            ..plain.clone()
        });
        if let Some(other) = listed.or_else(|| narrowed(&plain, &series, &wanted).into_iter().find(is_same)) {
            *set = other.tidy();
        }
    }
    let skips = set.rules.iter().chain(&set.exrules).any(|rule| rule.skip != Skip::Omit);
    [(!set.exrules.is_empty()).then_some("EXRULE"), skips.then_some("SKIP")].into_iter().flatten().collect()
}

/// Rules that may have the days of one with SKIP.
fn without_skip(rule: &Rule) -> Vec<Rule> {
    if rule.skip == Skip::Omit {
        return Vec::new();
    }
    let plain = Rule { skip: Skip::Omit, ..rule.clone() };
    let picks: Vec<DayPick> = rule.by_month_day.iter().map(|&day| DayPick::Clamped(day as i8)).collect();
    let months: Vec<u32> =
        (1..=12).filter(|&month| rule.by_month.is_empty() || rule.by_month.contains(&(month as i16))).collect();
    let dates: Vec<(u32, DayPick)> =
        months.iter().flat_map(|&month| picks.iter().map(move |&pick| (month, pick))).collect();
    let with_days = |days: Rule| {
        let by_month = if days.frequency == Frequency::Monthly { plain.by_month.clone() } else { days.by_month };
        let Rule { frequency, by_month_day, by_year_day, by_set_pos, .. } = days;
        Rule { frequency, by_month, by_month_day, by_year_day, by_set_pos, ..plain.clone() }
    };
    // A day that moves forward is the first of the next month, and 29 February is the 60th day of any year.
    let forward = dates.iter().map(|&(month, pick)| match pick {
        DayPick::Clamped(29) if month == 2 => Some(60),
        DayPick::Clamped(day) if i32::from(day) > Month::from_index(2001 * 12 + month as i32 - 1).len as i32 => {
            year_day(month + 1, DayPick::Clamped(1))
        }
        pick => year_day(month, pick),
    });
    let forward = forward
        .collect::<Option<_>>()
        .map(|by_year_day| Rule { by_year_day, ..Rule::new(Frequency::Yearly, 1) }.tidy());
    let clamped = match rule.frequency {
        _ if picks.is_empty() => Vec::new(),
        Frequency::Monthly => Rule::monthly(&picks),
        _ => Rule::yearly(&dates),
    };
    [plain.clone()]
        .into_iter()
        .chain(clamped.into_iter().chain(forward.filter(|_| !picks.is_empty())).map(with_days))
        .collect()
}

/// The starts of `all` that `series` lacks, if they come to an end and are few.
fn excluded(all: &Series, series: &Series) -> Option<Vec<Instant>> {
    let exrules =
        Series { tracks: series.excluding_tracks.clone(), ..Series::new(series.zone.clone(), series.start, 0) };
    let to = [all, &exrules]
        .into_iter()
        .filter_map(|series| series.span().map_or(Some(Instant::MIN), |span| span.1))
        .min()?;
    let window = Window { from: Instant::MIN, to };
    if all.count(window) > 1_000_000 {
        return None;
    }
    let mut kept = series.starts(window).peekable();
    let starts: Vec<Instant> =
        all.starts(window).filter(|start| kept.next_if_eq(start).is_none()).take(MOST_EXDATES + 1).collect();
    (starts.len() <= MOST_EXDATES).then_some(starts)
}

/// The one rule, kept to the weekdays or to the months on which the series does occur.
fn narrowed(set: &RuleSet, series: &Series, starts: &[Instant]) -> Vec<RuleSet> {
    let [rule] = &set.rules[..] else { return Vec::new() };
    let days = || {
        starts
            .iter()
            .filter(|start| series.dates.iter().all(|date| date.start != **start))
            .map(|&start| series.zone.wall(start).day())
    };
    let by_day: Vec<ByDay> =
        Weekday::all().filter(|&weekday| days().any(|day| day.weekday() == weekday)).map(ByDay::every).collect();
    let by_month: Vec<i16> = (1..=12).filter(|&month| days().any(|day| day.month().number() == month as u32)).collect();
    let both = Rule { by_day: by_day.clone(), by_month: by_month.clone(), ..rule.clone() };
    let rules = [Rule { by_day, ..rule.clone() }, Rule { by_month, ..rule.clone() }, both];
    rules.into_iter().map(|rule| RuleSet { rules: vec![rule], ..set.clone() }).collect()
}
