//! This module applies the changes of a form, in this order: the zone, the rule and the start, the length, the end.

use super::changes::{Changes, NewEnd, ReadInterval};
use crate::rule::{Rule, RuleSet, Stamp};
use crate::schedule::construct::{check_agreement, local_start};
use crate::schedule::edit::{Edit, Edited, End};
use crate::schedule::length::{Interval, length_for};
use crate::schedule::value::Localizer;
use crate::schedule::{ResolvedSchedule, Schedule, ScheduleError};
use crate::time::{DAY, Instant, Zones};

impl ResolvedSchedule {
    /// Applies the JSON of a form. `read_interval` reads a length that is not in the form of RFC 5545.
    pub fn changed(&self, json: &str, zones: &dyn Zones, read_interval: ReadInterval) -> Result<Edited, ScheduleError> {
        let changes = Changes::read(json, self, zones, read_interval)?;
        let mut edit = Edit::of(self)?;
        if changes.is_empty() {
            return Ok(edit.finish()?.written_as(self.schedule().clone()));
        }
        let mut dragged = changes.occurrence.map(|moment| self.instant_of(moment));
        if let Some(original) = dragged {
            edit.draft.find_original(original)?;
        }
        if let Some(zone) = &changes.zone {
            edit.set_zone(zone)?;
            dragged = dragged.and_then(|original| edit.follow(original));
        }

        let before = edit.draft.base.clone();
        let start = changes.start.map(|start| local_start(start, before.zone())).transpose()?;
        let new_end = changes.end.as_ref().map(|end| end.in_zone_of(&before)).transpose()?;
        let rules_end_anew = changes.rules.as_ref().is_some_and(|it| it.rules.iter().any(Rule::has_end));
        match (&changes.rules, start, dragged) {
            (Some(rules), start, _) => edit.change_rules(rules, start, dragged, new_end.as_ref(), zones)?,
            (None, None, _) => {}
            (None, Some(start), _) => {
                match dragged {
                    Some(original) => edit.drag_occurrence(original, start)?,
                    None => edit.drag(before.start(), start)?,
                }
                if changes.has_same_until && edit.draft.base.end_for_form() != before.end_for_form() {
                    edit.draft.set_end(&self.end_for_form(), "until")?;
                }
            }
        }
        edit.add_dates(&changes.dates, zones)?;
        if let Some(length) = changes.length {
            edit.set_length(length)?;
        }
        if let Some((NewEnd { key, .. }, end)) = changes.end.as_ref().zip(new_end.as_ref()) {
            let has_one_rule = edit.draft.base.schedule().only_rule().is_some();
            // A new rule has been given the end already.
            if changes.rules.is_none() || (!has_one_rule && *end != End::Never) {
                edit.draft.set_end(end, key)?;
            }
        }
        if new_end.is_some() || rules_end_anew {
            edit.draft.drop_moves_beyond_end()?;
        }
        edit.finish()
    }

    /// Returns the end that new rules keep. Several rules cannot share a count, so they end on the last date.
    fn end_to_keep(&self, new_rules: usize) -> End {
        let as_in_rule_text = self.schedule().lines_as_in_rule_text(self.zone()).rules.first().and_then(|it| it.count);
        let last_day = || self.series.of_rules().span()?.1.map(|last| Stamp::Date(self.zone().wall(last).day()));
        match self.end_for_form() {
            End::Count(_) if new_rules > 1 => last_day().map_or(End::Never, End::Until),
            End::Count(count) => End::Count(as_in_rule_text.unwrap_or(count)),
            end => end,
        }
    }
}

impl NewEnd {
    fn in_zone_of(&self, schedule: &ResolvedSchedule) -> Result<End, ScheduleError> {
        let until = self.until.map(|last| local_start(last, schedule.zone())).transpose()?;
        Ok(self.count.map(End::Count).or(until.map(End::Until)).unwrap_or(End::Never))
    }
}

impl Edit {
    /// Gives the series other rules. They begin on the date of `start`, and its time of day is dragged from that of the
    /// occurrence `dragged`, or else from DTSTART.
    fn change_rules(
        &mut self,
        lines: &RuleSet,
        start: Option<Stamp>,
        dragged: Option<Instant>,
        new_end: Option<&End>,
        zones: &dyn Zones,
    ) -> Result<(), ScheduleError> {
        let old = self.draft.base.clone();
        let old_start = &old.schedule().start;
        let dragged_move = self.draft.moves.iter().position(|it| Some(it.original) == dragged);
        let from = match dragged_move {
            Some(index) => self.draft.moves[index].start.clone(),
            None => dragged.map_or(old_start.clone(), |original| old.stamp_of(original)),
        };
        let time_of = |stamp: &Stamp| stamp.as_written().time_of_day();
        let shift = start.as_ref().map_or(0, |start| time_of(start) - time_of(&from));
        let begin = match &start {
            None => old_start.clone(),
            Some(Stamp::Wall(wall)) => {
                Stamp::Wall(wall.day().midnight() + (time_of(old_start) + shift).rem_euclid(DAY))
            }
            Some(start) => start.clone(),
        };
        if let Some(dtstart) = &lines.start {
            let localizer = Localizer { own: &old.named_zone(), zones };
            localizer.refuse_abbreviations(lines)?;
            check_agreement(dtstart, &begin, &localizer)?;
        }

        let is_all_day = matches!(begin, Stamp::Date(_));
        let kept_end = old.end_to_keep(lines.rules.len());
        let with_end = |rule: &Rule| match new_end {
            Some(end) if *end != End::Never && lines.rules.len() == 1 => end.applied_to(rule, &old, is_all_day),
            _ if rule.has_end() || new_end.is_some() => rule.clone(),
            _ => kept_end.applied_to(rule, &old, is_all_day),
        };
        let rules = RuleSet { start: None, rules: lines.rules.iter().map(with_end).collect(), ..lines.clone() };
        self.set_rules(&rules, begin, shift)?;
        if let Some((index, start)) = dragged_move.zip(start) {
            self.draft.moves[index].start = start;
        }
        Ok(())
    }

    /// Adds the RDATE and EXDATE values that came with a rule.
    fn add_dates(&mut self, dates: &RuleSet, zones: &dyn Zones) -> Result<(), ScheduleError> {
        if dates.is_empty() {
            return Ok(());
        }
        let mut schedule = self.draft.base.schedule().clone();
        let dates = Localizer { own: &self.draft.base.named_zone(), zones }.lines(dates, &schedule.start)?;
        schedule.lines.dates.extend(dates.dates);
        schedule.lines.exdates.extend(dates.exdates);
        self.draft.set_base(schedule)
    }

    /// Gives the series a new length, and with it each occurrence that had the old one.
    fn set_length(&mut self, length: Interval) -> Result<(), ScheduleError> {
        let mut schedule = self.draft.base.schedule().clone();
        let old = schedule.length;
        schedule.lines.dates.iter_mut().filter(|date| date.duration() == Some(old)).for_each(|date| date.end = None);
        self.draft.moves.iter_mut().for_each(|it| it.length = it.length.filter(|&length| length != old));
        self.draft.set_base(Schedule { length: length_for(Some(length), schedule.is_all_day())?, ..schedule })
    }
}
