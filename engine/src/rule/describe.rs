//! Rules in English. Every part that bears on the occurrences is said, so different rules read differently.

use super::stamp::{Length, PeriodEnd};
use super::{Frequency, Rdate, Rule, RuleSet, Skip, Stamp};
use crate::english::{amount, every, list, month_day, numbered, position};
use crate::time::{Month, SECOND, TimeOfDay, Weekday};

impl RuleSet {
    /// The set as a person would say it, in lower case, to stand in a sentence.
    pub fn describe(&self) -> String {
        let mut included: Vec<String> = self.rules.iter().map(Rule::describe).collect();
        match &self.start {
            Some(start) if self.rules.is_empty() => included.push(format!("on {}", stamp(start))),
            None if self.rules.is_empty() => included.push("at the start".into()),
            _ => {}
        }
        if !self.dates.is_empty() {
            included.push(format!("on {}", list(self.dates.iter().map(date), "and")));
        }
        let mut excluded: Vec<String> = self.exrules.iter().map(Rule::describe).collect();
        if !self.exdates.is_empty() {
            excluded.push(format!("on {}", list(self.exdates.iter().map(stamp), "and")));
        }
        let mut text = included.join("; also ");
        if let Some(start) = self.start.as_ref().filter(|_| !self.rules.is_empty()) {
            text += &format!("{} starting {}", if included.len() > 1 { ";" } else { "," }, stamp(start));
        }
        if !excluded.is_empty() {
            text += &format!("; except {}", excluded.join("; and except "));
        }
        text
    }
}

fn stamp(stamp: &Stamp) -> String {
    crate::interrupt::poll();
    let (year, month, day) = stamp.written().day().ymd();
    let date = format!("{day} {} {year}", Month::name(month));
    let time = TimeOfDay(stamp.written().time_of_day()).short();
    match stamp {
        Stamp::Date(_) => date,
        Stamp::Wall(_) => format!("{date} at {time}"),
        Stamp::Utc(_) => format!("{date} at {time} UTC"),
        Stamp::Zoned(zone, _) => format!("{date} at {time} ({zone})"),
    }
}

fn date(date: &Rdate) -> String {
    match &date.end {
        None => stamp(&date.start),
        Some(PeriodEnd::At(end)) => format!("{} until {}", stamp(&date.start), stamp(end)),
        Some(PeriodEnd::After(Length { days, seconds })) => {
            let parts =
                [(*days, "day"), (seconds / 3600, "hour"), (seconds / 60 % 60, "minute"), (seconds % 60, "second")];
            let parts: Vec<String> =
                parts.iter().filter(|part| part.0 > 0).map(|part| amount(part.0, part.1)).collect();
            format!("{} for {}", stamp(&date.start), if parts.is_empty() { "no time".into() } else { parts.join(" ") })
        }
    }
}

fn positions(values: &[i16]) -> String {
    list(values.iter().map(|&n| position(n.into())), "and")
}

/// Runs of four and more neighbours become `from to to`.
fn runs(values: &[i16], name: impl Fn(i16) -> String, last_word: &str) -> String {
    let items = values.chunk_by(|a, b| *a >= 0 && a + 1 == *b).flat_map(|run| match run {
        [first, _, _, .., last] => vec![format!("{} to {}", name(*first), name(*last))],
        short => short.iter().map(|&n| name(n)).collect(),
    });
    list(items, last_word)
}

impl Rule {
    fn describe(&self) -> String {
        crate::interrupt::poll();
        let mut text = self.describe_days() + &self.describe_times();
        if !self.by_set_pos.is_empty() && !self.picks_from_weekdays() {
            let period = if self.by_week_no.is_empty() { self.frequency.unit() } else { "year" };
            text += &format!(", but only the {} of these in each {period}", positions(&self.by_set_pos));
        }
        let weeks_matter = self.frequency == Frequency::Weekly && (self.interval > 1 || !self.by_set_pos.is_empty());
        if self.week_start != Weekday::MONDAY
            && (weeks_matter && !self.by_day.is_empty() || !self.by_week_no.is_empty())
        {
            text += &format!(", with weeks that start on {}", self.week_start.name());
        }
        text += match self.skip {
            Skip::Omit => "",
            Skip::Backward if self.names_week_53() => ", or the nearest earlier week or day if that one does not exist",
            Skip::Forward if self.names_week_53() => ", or the nearest later week or day if that one does not exist",
            Skip::Backward => ", or the nearest earlier day if that date does not exist",
            Skip::Forward => ", or the nearest later day if that date does not exist",
        };
        match self.count {
            Some(1) => text += ", only once",
            Some(2) => text += ", twice",
            Some(count) => text += &format!(", {count} times"),
            None => {}
        }
        if let Some(until) = self.until {
            text += &format!(", until {}", stamp(&until.stamp()));
        }
        text
    }

    /// The plain weekdays of BYDAY as a mask, if it has no others.
    fn plain_weekdays(&self) -> Option<u8> {
        self.by_day.iter().try_fold(0, |mask, day| (day.nth == 0).then_some(mask | day.weekday.bit()))
    }

    /// Whether BYSETPOS picks among weekdays alone, which English says in one breath: "the last weekday".
    fn picks_from_weekdays(&self) -> bool {
        let one_time = self.by_hour.len() <= 1 && self.by_minute.len() <= 1 && self.by_second.len() <= 1;
        let other_days = !(self.by_month_day.is_empty() && self.by_year_day.is_empty() && self.by_week_no.is_empty());
        let period_fits = match self.frequency {
            Frequency::Monthly => true,
            Frequency::Yearly => self.by_month.len() <= 1,
            _ => false,
        };
        let weekdays = self.plain_weekdays().is_some_and(|mask| mask != 0);
        // "The last day" is also how BYMONTHDAY reads, and SKIP moves only that.
        !self.by_set_pos.is_empty() && weekdays && period_fits && one_time && !other_days && self.skip == Skip::Omit
    }

    /// BYDAY as a noun after "a" or a position: `weekday`, `Monday or Friday`.
    fn any_weekday(&self) -> String {
        match self.plain_weekdays() {
            Some(0x1f) => "weekday".into(),
            Some(0x60) => "weekend day".into(),
            Some(0x7f) if self.picks_from_weekdays() => "day".into(),
            _ => list(self.by_day.iter().map(|day| day.weekday.name()), "or"),
        }
    }

    /// BYDAY after "on": `Monday and Friday`, `Tuesdays and the last Friday`. With "or" it is a condition:
    /// `a Tuesday or the last Friday`.
    fn weekdays(&self, last_word: &str) -> String {
        match self.plain_weekdays() {
            Some(0x1f) => return "weekdays".into(),
            Some(0x7f) => return "all seven days of the week".into(),
            _ => {}
        }
        let in_one_week = matches!(self.frequency, Frequency::Daily | Frequency::Weekly) || !self.by_week_no.is_empty();
        let (article, plural) = if last_word == "or" { ("a ", "") } else { ("", if in_one_week { "" } else { "s" }) };
        let plain = self.by_day.iter().filter(|day| day.nth == 0);
        let plain: Vec<_> = plain.map(|day| format!("{}{plural}", day.weekday.name())).collect();
        let numbered = Weekday::all().filter_map(|weekday| {
            let nths = self.by_day.iter().filter(|day| day.weekday == weekday && day.nth != 0);
            let nths: Vec<String> = nths.map(|day| position(day.nth.into())).collect();
            (!nths.is_empty()).then(|| format!("the {} {}", list(nths, last_word), weekday.name()))
        });
        let plain = (!plain.is_empty()).then(|| format!("{article}{}", list(plain, last_word)));
        list(plain.into_iter().chain(numbered), last_word)
    }

    fn describe_days(&self) -> String {
        let yearly = self.frequency == Frequency::Yearly;
        let mut text = self.step_and_days();
        if !self.by_week_no.is_empty() {
            let (from_start, from_end): (Vec<i16>, Vec<i16>) = self.by_week_no.iter().partition(|&&week| week > 0);
            let plural = if from_start.len() > 1 { "s" } else { "" };
            let numbers = (!from_start.is_empty())
                .then(|| format!("week{plural} {}", runs(&from_start, |n| n.to_string(), "and")));
            let last = (!from_end.is_empty()).then(|| format!("the {} week", positions(&from_end)));
            text += &format!(" in {}", list(numbers.into_iter().chain(last), "and"));
        }
        if !self.by_month.is_empty() {
            let months = runs(&self.by_month, |month| Month::name(month as u32).into(), "and");
            let one_run =
                matches!(self.by_month[..], [first, _, _, .., last] if (first..=last).len() == self.by_month.len());
            let ends_with_a_day = self.by_month_day.is_empty() != self.by_day.is_empty()
                && (self.plain_weekdays().is_none() || self.by_day.is_empty() || self.picks_from_weekdays());
            let of = yearly && ends_with_a_day && self.by_year_day.is_empty() && self.by_week_no.is_empty();
            let word = match (of, one_run) {
                (true, true) => "of each month from",
                (true, false) => "of",
                (false, true) => "from",
                (false, false) => "in",
            };
            text += &format!(" {word} {months}");
        }
        text
    }

    /// `every 2 weeks on Monday`, `every weekday`, `every 3 days if it is a Monday`.
    fn step_and_days(&self) -> String {
        let step = every(self.interval.into(), self.frequency.unit());
        let daily = self.frequency == Frequency::Daily;
        if self.interval == 1 && self.by_month_day.is_empty() && (daily || self.frequency == Frequency::Weekly) {
            match self.plain_weekdays() {
                Some(0x1f) => return "every weekday".into(),
                Some(0x7f) => return "every day of the week".into(),
                Some(1..) if daily => return format!("every {}", self.weekdays("and")),
                _ => {}
            }
        }
        match &self.named_days()[..] {
            [] => step,
            conditions if daily => {
                format!("{step} {} is {}", if self.interval == 1 { "that" } else { "if it" }, conditions.join(" and "))
            }
            [days] => format!("{step} on {days}"),
            [days, conditions @ ..] => format!("{step} on {days} if it is {}", conditions.join(" and ")),
        }
    }

    /// BYYEARDAY, BYMONTHDAY and BYDAY in words. The first names the days, and the others are conditions. In a daily
    /// rule all are conditions.
    fn named_days(&self) -> Vec<String> {
        if self.picks_from_weekdays() {
            let scope =
                if self.frequency == Frequency::Yearly && self.by_month.is_empty() { " of the year" } else { "" };
            return vec![format!("the {} {}{scope}", positions(&self.by_set_pos), self.any_weekday())];
        }
        let yearly_in_all_months = self.frequency == Frequency::Yearly && self.by_month.is_empty();
        let daily = self.frequency == Frequency::Daily;
        let mut parts = Vec::new();
        if !self.by_year_day.is_empty() {
            let name = |n: i16| if n > 0 { numbered(n as u32) } else { position(n.into()) };
            parts.push(format!("the {} day of the year", runs(&self.by_year_day, name, "and")));
        }
        if !self.by_month_day.is_empty() {
            let last_word = if parts.is_empty() && !daily { "and" } else { "or" };
            let scope = match self.frequency {
                Frequency::Monthly => "",
                Frequency::Yearly if !yearly_in_all_months => "",
                Frequency::Yearly if self.by_day.is_empty() && parts.is_empty() && self.by_week_no.is_empty() => {
                    " of the month in which it starts"
                }
                _ => " of the month",
            };
            parts.push(format!("the {}{scope}", runs(&self.by_month_day, |n| month_day(n.into()), last_word)));
        }
        if !self.by_day.is_empty() {
            let numbered = self.plain_weekdays().is_none();
            let scope = if numbered && yearly_in_all_months { " of the year" } else { "" };
            parts.push(match (parts.is_empty() && !daily, numbered) {
                (true, _) => self.weekdays("and") + scope,
                (false, true) => self.weekdays("or") + scope,
                (false, false) => format!("a {}", self.any_weekday()),
            });
        }
        parts
    }

    fn describe_times(&self) -> String {
        let Rule { by_hour: hours, by_minute: minutes, by_second: seconds, .. } = self;
        let few = hours.len() * minutes.len() * seconds.len().max(1) <= 8;
        if self.frequency >= Frequency::Daily
            && !hours.is_empty()
            && !minutes.is_empty()
            && few
            && !seconds.contains(&60)
        {
            let times = hours
                .iter()
                .flat_map(|&hour| minutes.iter().map(move |&minute| i64::from(hour) * 60 + i64::from(minute)));
            let with_seconds = |minute: i64| match &seconds[..] {
                [] => vec![TimeOfDay(minute * 60 * SECOND).short()],
                _ => seconds.iter().map(|&s| TimeOfDay((minute * 60 + i64::from(s)) * SECOND).to_string()).collect(),
            };
            return format!(" at {}", list(times.flat_map(with_seconds), "and"));
        }
        let past = |values: &[i16], unit: &str, whole: &str| match values {
            [] => None,
            [0] => Some(format!(" on the {whole}")),
            [n] => Some(format!(" at {} past the {whole}", amount((*n).into(), unit))),
            _ => Some(format!(" at {} {unit}s past the {whole}", runs(values, |n| n.to_string(), "and"))),
        };
        let within_the_hour: Vec<String> =
            [past(minutes, "minute", "hour"), past(seconds, "second", "minute")].into_iter().flatten().collect();
        within_the_hour.join(" and") + &self.describe_hours()
    }

    /// BYHOUR where it gives no list of times.
    fn describe_hours(&self) -> String {
        let hours = &self.by_hour;
        if hours.is_empty() {
            String::new()
        } else if self.frequency >= Frequency::Daily && self.by_minute.is_empty() {
            // Once in each hour, at the minute of the start, which the rule does not know.
            let plural = if hours.len() > 1 { "s" } else { "" };
            format!(" during the {} hour{plural}", runs(hours, |hour| format!("{hour:02}:00"), "and"))
        } else {
            let stretch = |run: &[i16]| format!("from {:02}:00 to {:02}:59", run[0], run[run.len() - 1]);
            format!(" {}", list(hours.chunk_by(|a, b| a + 1 == *b).map(stretch), "and"))
        }
    }
}
