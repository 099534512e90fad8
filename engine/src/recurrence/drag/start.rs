//! This module makes the rule of a series follow its start.
//!
//! If `BYDAY=MO` gets a start on a Tuesday, it becomes `BYDAY=TU`. `BYDAY=MO,WE` stays as it is, so only the first
//! occurrence moves.

use super::rules;
use crate::recurrence::{Recurrence, RecurrenceError, WallShift};
use crate::rule::{Rule, RuleSet};
use crate::time::{Day, HOUR, MINUTE, SECOND, Wall};

impl Recurrence<'_> {
    /// Makes a rule that names one day or one time follow the start, which was that of `old`. Returns how far the later
    /// occurrences have moved. The rule is left alone unless `has_same_rule`, which says that it is still that of `old`.
    pub fn follow_start(&mut self, old: &Recurrence, has_same_rule: bool) -> Result<WallShift, RecurrenceError> {
        let (from, to) = (old.start_wall(), self.start_wall());
        let by = WallShift::between_starts(old, self);
        let mut days_stay = self.names_days();

        // A start on a day that the rule does not name is an extra occurrence, and the rule does not follow it.
        let cadence = old.only_cadence().filter(|_| has_same_rule);
        let fits_between = |first, last| cadence.as_ref().is_some_and(|it| it.between(first, last).next().is_some());
        if by.days != 0 && fits_between(from.day().midnight(), from.day().end()) {
            days_stay &= !self.move_only_day(from.day(), to.day())?;
        }
        let has_moved_time = by.time != 0 && !self.is_all_day && fits_between(from, from) && self.move_only_time(to)?;
        let time = if has_moved_time { by.time } else { by.time - self.change_of_named_parts(from, to) };
        Ok(WallShift { days: if days_stay { 0 } else { by.days }, time, ..by })
    }

    /// Returns how much of a change of the time of day is in parts that a rule names, and that therefore stay. From 09:00
    /// to 10:30, that is the hour for `BYHOUR=9,17`, whose occurrences go to 09:30 and 17:30.
    pub fn change_of_named_parts(&self, from: Wall, to: Wall) -> i64 {
        let names = |part: fn(&Rule) -> &Vec<i16>| i64::from(self.rules().iter().any(|rule| !part(rule).is_empty()));
        let (from, to) = (from.hms(), to.hms());
        names(|rule| &rule.by_hour) * (to.0 - from.0) * HOUR
            + names(|rule| &rule.by_minute) * (to.1 - from.1) * MINUTE
            + names(|rule| &rule.by_second) * (to.2 - from.2) * SECOND
    }

    /// Moves the day of its one rule, and returns whether it could.
    fn move_only_day(&mut self, from: Day, to: Day) -> Result<bool, RecurrenceError> {
        if let Some(rule) = self.table_rule.as_mut().filter(|rule| rule.uses_rows()) {
            let only_row = rule.rows.first().copied().filter(|row| rule.rows.iter().all(|other| other == row));
            let moved = only_row.map(|row| rules::recurrence_row_on_day(row, rule.frequency, to));
            return Ok(moved.map(|row| rule.rows.to_mut().fill(row)).is_some());
        }
        self.change_only_rule(|rule| rules::rule_on_day(rule, from, to))
    }

    /// Moves the time of day of its one rule, and returns whether it could.
    fn move_only_time(&mut self, to: Wall) -> Result<bool, RecurrenceError> {
        self.change_only_rule(|rule| rules::rule_at_time(rule, to))
    }

    fn change_only_rule(&mut self, change: impl Fn(&Rule) -> Option<Rule>) -> Result<bool, RecurrenceError> {
        let [rule] = self.rules() else { return Ok(false) };
        let Some(changed) = change(rule) else { return Ok(false) };
        if changed != *rule {
            self.set_lines(RuleSet { rules: vec![changed], ..self.lines_to_edit() })?;
        }
        Ok(true)
    }
}
