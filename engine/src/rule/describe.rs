//! This module describes rules in English. A description mentions every part that affects the occurrences, so different
//! rules read differently. Where `RuleSet::from_english` would read the plain words as another rule, it says more.

use super::stamp::{NominalDuration, PeriodEnd};
use super::{Frequency, Rdate, Rule, RuleSet, Skip, Stamp, Until};
use crate::english::{
    amount, every, is_in_some_year, list, may_be_read_with_a_date, month_day, ordinal, ordinal_word, week_start_after,
};
use crate::time::{Calendar, Day, LEAP_MONTH, Month, SECOND, TimeOfDay, Weekday};

// These are masks of weekdays, in which Monday is bit 0.
const MONDAY_TO_FRIDAY: u8 = 0x1f;
const WEEKEND: u8 = 0x60;
const WHOLE_WEEK: u8 = 0x7f;

impl RuleSet {
    /// Returns the set as a person would say it, in lower case, to stand in a sentence.
    pub fn describe(&self) -> String {
        let mut included: Vec<String> = self.rules.iter().map(|rule| self.describe_rrule(rule)).collect();
        match &self.start {
            Some(start) if self.rules.is_empty() => included.push(format!("on {}", start.describe())),
            None if self.rules.is_empty() => included.push("at the start".into()),
            _ => {}
        }
        if !self.dates.is_empty() {
            included.push(format!("on {}", list(self.dates.iter().map(describe_rdate), "and")));
        }
        let has_times = self.rules.iter().any(Rule::has_times_of_its_own);
        let mut excluded: Vec<String> = self.exrules.iter().map(|rule| self.describe_exrule(rule, has_times)).collect();
        if !self.exdates.is_empty() {
            excluded.push(format!("on {}", list(self.exdates.iter().map(Stamp::describe), "and")));
        }
        let mut text = included.join("; also ");
        if let Some(start) = self.start.as_ref().filter(|_| !self.rules.is_empty()) {
            text += &format!("{} starting {}", if included.len() > 1 { ";" } else { "," }, start.describe());
        }
        if !excluded.is_empty() {
            text += &format!("; except {}", excluded.join("; and except "));
        }
        text
    }

    fn describe_rrule(&self, rule: &Rule) -> String {
        let mut text = rule.describe();
        // Without these words, the interval would count from the first day that matches.
        if self.start.is_some() && rule.names_days_of_some_months_or_years() {
            text += &format!(", counted from the {} of the start", rule.frequency.unit());
        }
        text + self.remark_if_never(rule)
    }

    /// `rules_have_times` says whether an RRULE may occur at another time of day than the start.
    fn describe_exrule(&self, rule: &Rule, rules_have_times: bool) -> String {
        let mut text = rule.describe();
        // Without these words, the exception would remove whole days.
        if rules_have_times && !rule.has_times_of_its_own() {
            text += ", at the time of the start";
        }
        text + self.remark_if_never(rule)
    }

    fn remark_if_never(&self, rule: &Rule) -> &'static str {
        if rule.never_occurs(self.start.as_ref()) { ", which never occurs" } else { "" }
    }
}

// A description and the reader of English must agree on these, or a description would read back as another rule.
impl Rule {
    /// Whether it may occur at another time of day than its start.
    pub(crate) fn has_times_of_its_own(&self) -> bool {
        self.names_times() || self.frequency < Frequency::Daily
    }

    /// Whether it is a rule such as "every other Thursday", whose first week depends on WKST.
    pub(crate) fn names_days_of_some_weeks(&self) -> bool {
        self.frequency == Frequency::Weekly
            && self.interval > 1
            && !self.by_day.is_empty()
            && self.by_set_pos.is_empty()
    }

    /// Whether it is a rule such as "every other month on the 15th", whose day may have passed in the start's period.
    pub(crate) fn names_days_of_some_months_or_years(&self) -> bool {
        self.frequency >= Frequency::Monthly && self.interval > 1 && (self.names_days() || !self.by_month.is_empty())
    }

    /// Returns the WKST that goes without saying. For "every 2 weeks on Thursday" it is Friday, so that the rule begins
    /// with the first Thursday after any start.
    pub(crate) fn unsaid_week_start(&self) -> Weekday {
        let weekdays = self.by_day.iter().map(|day| day.weekday).filter(|_| self.names_days_of_some_weeks());
        week_start_after(weekdays, Weekday::MONDAY)
    }

    /// Returns the rule with the WKST that goes without saying, if that gives the same days from `start`.
    pub(crate) fn with_unsaid_week_start(self, start: Day) -> Rule {
        let unsaid = self.unsaid_week_start();
        let has_passed = |weekday: Weekday, first| weekday.days_since(first) < start.weekday().days_since(first);
        let is_same = self.names_days_of_some_weeks()
            && self
                .by_day
                .iter()
                .all(|day| has_passed(day.weekday, unsaid) == has_passed(day.weekday, self.week_start));
        if is_same { Rule { week_start: unsaid, ..self } } else { self }
    }

    /// Whether it names only dates such as 30 February, or ends on a day before `start`. A phrase that does is a slip.
    pub(crate) fn never_occurs(&self, start: Option<&Stamp>) -> bool {
        let names_dates = !self.by_month.is_empty() && !self.by_month_day.is_empty();
        let lacks_all = |&month: &i16| !self.by_month_day.iter().any(|&day| is_in_some_year(month, day));
        let has_fixed_months = self.calendar.has_gregorian_months() && self.skip == Skip::Omit;
        let ends_before_start = start.zip(self.until).is_some_and(|(start, until)| {
            // A date in UTC may be the day before or after on the clock of the series.
            let margin = i32::from(matches!(until, Until::Utc(_)) != matches!(start, Stamp::Utc(_)));
            until.stamp().as_written().day() + margin < start.as_written().day()
        });
        names_dates && has_fixed_months && self.by_month.iter().all(lacks_all) || ends_before_start
    }
}

impl Stamp {
    pub(crate) fn describe(&self) -> String {
        crate::interrupt::poll();
        let (year, month, day) = self.as_written().day().ymd();
        let date = format!("{day} {} {year:04}", Month::name(month));
        let time = TimeOfDay(self.as_written().time_of_day()).to_short_string();
        match self {
            Stamp::Date(_) => date,
            Stamp::Wall(_) => format!("{date} at {time}"),
            Stamp::Utc(_) => format!("{date} at {time} UTC"),
            Stamp::Zoned(zone, _) => format!("{date} at {time} ({zone})"),
            Stamp::SecondPass(None, _) => format!("{date} at the second {time}"),
            Stamp::SecondPass(Some(zone), _) => format!("{date} at the second {time} ({zone})"),
        }
    }
}

fn describe_rdate(date: &Rdate) -> String {
    match &date.end {
        None => date.start.describe(),
        Some(PeriodEnd::At(end)) => format!("{} until {}", date.start.describe(), end.describe()),
        Some(PeriodEnd::After(length)) => format!("{} for {}", date.start.describe(), length.describe()),
    }
}

impl NominalDuration {
    /// Returns the duration in words: `1 day 2 hours`.
    pub fn describe(self) -> String {
        let NominalDuration { days, seconds } = self;
        let parts = [(days, "day"), (seconds / 3600, "hour"), (seconds / 60 % 60, "minute"), (seconds % 60, "second")];
        let parts: Vec<String> = parts.iter().filter(|&&(n, _)| n > 0).map(|&(n, unit)| amount(n, unit)).collect();
        if parts.is_empty() { "no time".into() } else { parts.join(" ") }
    }
}

fn describe_positions(values: &[i16]) -> String {
    list(values.iter().map(|&n| ordinal_word(n.into())), "and")
}

/// Returns the values as a list in which four or more consecutive ones become a range: `1 to 4 and 9`.
fn list_with_ranges(values: &[i16], name: impl Fn(i16) -> String, conjunction: &str) -> String {
    let items = values.chunk_by(|a, b| *a >= 0 && a + 1 == *b).flat_map(|run| match run {
        [first, _, _, .., last] => vec![format!("{} to {}", name(*first), name(*last))],
        short => short.iter().map(|&n| name(n)).collect(),
    });
    list(items, conjunction)
}

impl Rule {
    fn describe(&self) -> String {
        crate::interrupt::poll();
        let mut text = self.describe_days();
        if self.calendar != Calendar::Gregorian {
            text += &format!(" in the {} calendar", self.calendar.name());
        }
        text += &self.describe_times();
        if !self.by_set_pos.is_empty() && !self.set_pos_selects_weekdays() {
            let period = if self.by_week_no.is_empty() { self.frequency.unit() } else { "year" };
            text += &format!(", but only the {} of these in each {period}", describe_positions(&self.by_set_pos));
        }
        let weeks_matter = self.frequency == Frequency::Weekly && (self.interval > 1 || !self.by_set_pos.is_empty());
        if self.week_start != self.unsaid_week_start()
            && (weeks_matter && !self.by_day.is_empty() || !self.by_week_no.is_empty())
        {
            text += &format!(", with weeks that start on {}", self.week_start.name());
        }
        text += &self.describe_skip();
        if self.follows_clock {
            text += ", in both passes of a repeated hour and not in a skipped one";
        }
        match self.count {
            Some(1) => text += ", only once",
            Some(2) => text += ", twice",
            Some(count) => text += &format!(", {count} times"),
            None => {}
        }
        if let Some(until) = self.until {
            text += &format!(", until {}", until.stamp().describe());
        }
        text
    }

    fn describe_skip(&self) -> String {
        let direction = match self.skip {
            Skip::Omit => return String::new(),
            Skip::Backward => "earlier",
            Skip::Forward => "later",
        };
        let names_leap_month = self.frequency == Frequency::Yearly && self.by_month.iter().any(|&it| it > LEAP_MONTH);
        let missing = match (names_leap_month, self.may_lack_a_week()) {
            (true, _) => "month or day if that one",
            (false, true) => "week or day if that one",
            (false, false) => "day if that date",
        };
        format!(", or the nearest {direction} {missing} does not exist")
    }

    /// Returns the weekdays of BYDAY as a mask, or `None` if one of them has a position, as `2MO` has.
    fn unnumbered_weekdays(&self) -> Option<u8> {
        self.by_day.iter().try_fold(0, |mask, day| (day.nth == 0).then_some(mask | day.weekday.bit()))
    }

    /// Whether BYSETPOS chooses among weekdays alone, for which English has a single phrase: "the last weekday".
    fn set_pos_selects_weekdays(&self) -> bool {
        let one_time = !self.names_several_times();
        let other_days = !(self.by_month_day.is_empty() && self.by_year_day.is_empty() && self.by_week_no.is_empty());
        let period_fits = match self.frequency {
            Frequency::Monthly => true,
            Frequency::Yearly => self.by_month.len() <= 1,
            _ => false,
        };
        let weekdays = self.unnumbered_weekdays().is_some_and(|mask| mask != 0);
        // "The 40th day" would be refused, and so would "the 30th day of February".
        let is_past_any_month = self.unnumbered_weekdays() == Some(WHOLE_WEEK)
            && (self.frequency == Frequency::Monthly || !self.by_month.is_empty())
            && self.by_set_pos.iter().any(|position| position.abs() > 29);
        let period_fits = period_fits && !is_past_any_month && !may_be_read_with_a_date(&self.by_set_pos);
        // BYMONTHDAY=-1 also reads "the last day", and SKIP moves only that. So a rule with SKIP gets the long form.
        !self.by_set_pos.is_empty() && weekdays && period_fits && one_time && !other_days && self.skip == Skip::Omit
    }

    /// Returns BYDAY as a noun to follow "a" or a position: `weekday`, `Monday or Friday`.
    fn weekday_noun(&self) -> String {
        match self.unnumbered_weekdays() {
            Some(MONDAY_TO_FRIDAY) => "weekday".into(),
            Some(WEEKEND) => "weekend day".into(),
            Some(WHOLE_WEEK) if self.set_pos_selects_weekdays() => "day".into(),
            _ => list(self.by_day.iter().map(|day| day.weekday.name()), "or"),
        }
    }

    /// Returns BYDAY as words to follow "on": `Monday and Friday`, `Tuesdays and the last Friday`. With the conjunction
    /// "or" it is a condition: `a Tuesday or the last Friday`.
    fn describe_weekdays(&self, conjunction: &str) -> String {
        match self.unnumbered_weekdays() {
            Some(MONDAY_TO_FRIDAY) => return "weekdays".into(),
            Some(WHOLE_WEEK) => return "all seven days of the week".into(),
            _ => {}
        }
        let in_one_week = matches!(self.frequency, Frequency::Daily | Frequency::Weekly) || !self.by_week_no.is_empty();
        let (article, plural) = if conjunction == "or" { ("a ", "") } else { ("", if in_one_week { "" } else { "s" }) };
        let plain = self.by_day.iter().filter(|day| day.nth == 0);
        let plain: Vec<_> = plain.map(|day| format!("{}{plural}", day.weekday.name())).collect();
        let numbered = Weekday::all().flat_map(|weekday| {
            let nths = self.by_day.iter().filter(|day| day.weekday == weekday && day.nth != 0);
            let nths: Vec<i16> = nths.map(|day| day.nth).collect();
            let phrase = |nths: &[i16]| {
                format!(
                    "the {} {}",
                    list(nths.iter().map(|&nth| ordinal_word(nth.into())), conjunction),
                    weekday.name()
                )
            };
            let positions_per_phrase = if may_be_read_with_a_date(&nths) { 1 } else { nths.len().max(1) };
            nths.chunks(positions_per_phrase).map(phrase).collect::<Vec<_>>()
        });
        let plain = (!plain.is_empty()).then(|| format!("{article}{}", list(plain, conjunction)));
        list(plain.into_iter().chain(numbered), conjunction)
    }

    fn describe_days(&self) -> String {
        let yearly = self.frequency == Frequency::Yearly;
        let mut text = self.describe_interval_and_days();
        if !self.by_week_no.is_empty() {
            let (from_start, from_end): (Vec<i16>, Vec<i16>) = self.by_week_no.iter().partition(|&&week| week > 0);
            let plural = if from_start.len() > 1 { "s" } else { "" };
            let numbers = (!from_start.is_empty())
                .then(|| format!("week{plural} {}", list_with_ranges(&from_start, |n| n.to_string(), "and")));
            let last = (!from_end.is_empty()).then(|| format!("the {} week", describe_positions(&from_end)));
            text += &format!(" in {}", list(numbers.into_iter().chain(last), "and"));
        }
        if !self.by_month.is_empty() {
            let name = |code: i16| self.calendar.month_name(code);
            // A range would not say whether it includes a leap month.
            let has_ranges = self.calendar.has_western_month_names();
            let months = match has_ranges {
                true => list_with_ranges(&self.by_month, name, "and"),
                false => list(self.by_month.iter().copied().map(name), "and"),
            };
            let is_one_range = has_ranges
                && matches!(self.by_month[..], [first, _, _, .., last] if (first..=last).len() == self.by_month.len());
            let ends_with_a_day = self.by_month_day.is_empty() != self.by_day.is_empty()
                && (self.unnumbered_weekdays().is_none() || self.by_day.is_empty() || self.set_pos_selects_weekdays());
            let uses_of = yearly && ends_with_a_day && self.by_year_day.is_empty() && self.by_week_no.is_empty();
            let word = match (uses_of, is_one_range) {
                (true, true) => "of each month from",
                (true, false) => "of",
                (false, true) => "from",
                (false, false) => "in",
            };
            text += &format!(" {word} {months}");
        }
        text
    }

    /// Returns the interval and the days: `every 2 weeks on Monday`, `every weekday`, `every 3 days if it is a Monday`.
    fn describe_interval_and_days(&self) -> String {
        let step = every(self.interval.into(), self.frequency.unit());
        let daily = self.frequency == Frequency::Daily;
        if self.interval == 1 && self.by_month_day.is_empty() && (daily || self.frequency == Frequency::Weekly) {
            match self.unnumbered_weekdays() {
                Some(MONDAY_TO_FRIDAY) => return "every weekday".into(),
                Some(WHOLE_WEEK) => return "every day of the week".into(),
                Some(1..) if daily => return format!("every {}", self.describe_weekdays("and")),
                _ => {}
            }
        }
        match &self.day_phrases()[..] {
            [] => step,
            conditions if daily => {
                format!("{step} {} is {}", if self.interval == 1 { "that" } else { "if it" }, conditions.join(" and "))
            }
            [days] => format!("{step} on {days}"),
            [days, conditions @ ..] => format!("{step} on {days} if it is {}", conditions.join(" and ")),
        }
    }

    /// Returns a phrase for each of BYYEARDAY, BYMONTHDAY and BYDAY. The first names the days, and the others are
    /// conditions. In a daily rule all are conditions.
    fn day_phrases(&self) -> Vec<String> {
        if self.set_pos_selects_weekdays() {
            let scope =
                if self.frequency == Frequency::Yearly && self.by_month.is_empty() { " of the year" } else { "" };
            return vec![format!("the {} {}{scope}", describe_positions(&self.by_set_pos), self.weekday_noun())];
        }
        let yearly_in_all_months = self.frequency == Frequency::Yearly && self.by_month.is_empty();
        let daily = self.frequency == Frequency::Daily;
        let mut parts = Vec::new();
        if !self.by_year_day.is_empty() {
            let name = |n: i16| if n > 0 { ordinal(n as u32) } else { ordinal_word(n.into()) };
            parts.push(format!("the {} day of the year", list_with_ranges(&self.by_year_day, name, "and")));
        }
        if !self.by_month_day.is_empty() {
            let conjunction = if parts.is_empty() && !daily { "and" } else { "or" };
            let scope = match self.frequency {
                Frequency::Monthly => "",
                Frequency::Yearly if !yearly_in_all_months => "",
                Frequency::Yearly if self.by_day.is_empty() && parts.is_empty() && self.by_week_no.is_empty() => {
                    " of the month in which it starts"
                }
                _ => " of the month",
            };
            parts.push(format!(
                "the {}{scope}",
                list_with_ranges(&self.by_month_day, |n| month_day(n.into()), conjunction)
            ));
        }
        if !self.by_day.is_empty() {
            let numbered = self.unnumbered_weekdays().is_none();
            let scope = if numbered && yearly_in_all_months { " of the year" } else { "" };
            parts.push(match (parts.is_empty() && !daily, numbered) {
                (true, _) => self.describe_weekdays("and") + scope,
                (false, true) => self.describe_weekdays("or") + scope,
                (false, false) => format!("a {}", self.weekday_noun()),
            });
        }
        parts
    }

    fn describe_times(&self) -> String {
        let Rule { by_hour: hours, by_minute: minutes, by_second: seconds, .. } = self;
        let is_whole =
            self.frequency >= Frequency::Daily && !hours.is_empty() && !minutes.is_empty() && !seconds.contains(&60);
        if is_whole {
            let times = hours
                .iter()
                .flat_map(|&hour| minutes.iter().map(move |&minute| i64::from(hour) * 60 + i64::from(minute)));
            let with_seconds = |minute: i64| match &seconds[..] {
                [] => vec![TimeOfDay(minute * 60 * SECOND).to_short_string()],
                _ => seconds.iter().map(|&s| TimeOfDay((minute * 60 + i64::from(s)) * SECOND).to_string()).collect(),
            };
            let mut times = times.flat_map(with_seconds);
            let per_hour = minutes.len() * seconds.len().max(1);
            if hours.len() * per_hour <= 8 {
                return format!(" at {}", list(times, "and"));
            }
            // No longer step has more than eight times in a day.
            let is_every_2_hours = per_hour == 1 && hours.windows(2).all(|pair| pair[1] - pair[0] == 2);
            if is_every_2_hours
                && self.by_set_pos.is_empty()
                && let (Some(first), Some(last)) = (times.next(), times.last())
            {
                return format!(", every 2 hours from {first} to {last}");
            }
        }
        let past = |values: &[i16], unit: &str, whole: &str| match values {
            [] => None,
            [0] => Some(format!(" on the {whole}")),
            [n] => Some(format!(" at {} past the {whole}", amount((*n).into(), unit))),
            _ => Some(format!(" at {} {unit}s past the {whole}", list_with_ranges(values, |n| n.to_string(), "and"))),
        };
        let within_the_hour: Vec<String> =
            [past(minutes, "minute", "hour"), past(seconds, "second", "minute")].into_iter().flatten().collect();
        within_the_hour.join(" and") + &self.describe_hours()
    }

    /// Returns BYHOUR in words, for a rule whose times are not listed one by one.
    fn describe_hours(&self) -> String {
        let hours = &self.by_hour;
        let runs = || hours.chunk_by(|a, b| a + 1 == *b);
        if hours.is_empty() {
            String::new()
        } else if self.frequency < Frequency::Daily || self.by_minute.is_empty() || runs().count() > 2 {
            // The minute or the step comes from the start here, and "from 09:00" would say that it begins at 09:00.
            // Many ranges are also hard to read.
            let plural = if hours.len() > 1 { "s" } else { "" };
            format!(" during the {} hour{plural}", list_with_ranges(hours, |hour| format!("{hour:02}:00"), "and"))
        } else {
            let stretch = |run: &[i16]| format!("from {:02}:00 to {:02}:59", run[0], run[run.len() - 1]);
            format!(" {}", list(runs().map(stretch), "and"))
        }
    }
}
