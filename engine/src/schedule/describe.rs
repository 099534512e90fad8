//! This module describes schedules in English.

use super::{Schedule, ScheduleError};
use crate::rule::{Frequency, NominalDuration, Rule, RuleSet, Stamp};
use crate::time::{DAY, TimeOfDay};

impl Schedule {
    /// Returns the schedule as a person would say it: `every week on Monday, 09:00 to 09:30 (America/New_York)`.
    pub fn describe(&self) -> Result<String, ScheduleError> {
        let day = self.start.as_written().day();
        let spelt_out = |rules: &[Rule]| rules.iter().map(|rule| rule.clone().with_implied_parts(day)).collect();
        let RuleSet { rules, dates, exrules, exdates, .. } = &self.lines;
        let first_day = rules.is_empty().then_some(Stamp::Date(day));
        let days = RuleSet { start: first_day, rules: spelt_out(rules), ..RuleSet::default() };
        let all =
            RuleSet { dates: dates.clone(), exrules: spelt_out(exrules), exdates: exdates.clone(), ..days.clone() };
        all.check_written_out_length()?;
        // The times belong to the rules, and come before the dates and the exceptions.
        let days = days.describe();
        let all = all.describe();
        let exceptions = all.strip_prefix(&days).unwrap_or_default();
        Ok(format!("{days}, {} ({}){exceptions}", self.describe_times(), self.zone_name))
    }

    fn describe_times(&self) -> String {
        let length = self.length;
        let start = self.start.as_written();
        let from = TimeOfDay(start.time_of_day()).to_short_string();
        let has_other_times =
            self.lines.rules.iter().any(|rule| rule.names_times() || rule.frequency < Frequency::Daily);
        match length {
            NominalDuration { days: 1, .. } if self.is_all_day() => "all day".into(),
            _ if self.is_all_day() => format!("all day for {}", length.describe()),
            NominalDuration { days: 0, seconds: 0 } if has_other_times => format!("first at {from}"),
            _ if has_other_times => format!("first at {from}, for {}", length.describe()),
            NominalDuration { days: 0, seconds: 0 } => format!("at {from}"),
            _ if length.nominal() < DAY => {
                format!("{from} to {}", TimeOfDay((start + length.nominal()).time_of_day()).to_short_string())
            }
            _ => format!("at {from} for {}", length.describe()),
        }
    }
}
