//! This module reads the rules and dates of a VEVENT.

use super::calendar_scale::{in_microsoft_calendar, named_calendar};
use super::values::EventReader;
use crate::error::excerpt;
use crate::formats::ical::component::{Component, Property};
use crate::formats::ical::limits::{EVENT_DATES, EVENT_RULES};
use crate::formats::ical::property_names::RESERVED_PROPERTIES;
use crate::formats::ical::repair::repair_rule;
use crate::formats::ical::{SkipReason, is_imported_by_name};
use crate::line::starts_with_ignore_case;
use crate::recurrence::Recurrence;
use crate::rule::{MAX_RULE_BYTES, Rdate, Rule, RuleError, RuleSet, Stamp, Until};
use crate::series::{Occurrence, Series};
use crate::time::{Calendar, DAY, Window, Zone};

/// Returns the names of the properties that hold an event's rules and its excluded dates. Outlook's own stand in for RRULE
/// and EXDATE in an event without an RRULE ([MS-OXCICAL] §2.1.3.1.1.8).
pub(super) fn recurrence_properties(event: &Component) -> [&'static str; 2] {
    let is_microsoft = event.get("RRULE").is_none() && event.get("X-MICROSOFT-RRULE").is_some();
    if is_microsoft { ["X-MICROSOFT-RRULE", "X-MICROSOFT-EXDATE"] } else { ["RRULE", "EXDATE"] }
}

/// Whether the name or the value of a property suggests that it says when the event repeats.
fn looks_like_recurrence(property: &Property) -> bool {
    const WORDS: [&str; 7] = ["RRULE", "RDATE", "EXRULE", "EXDATE", "RRULES", "RDATES", "EXDATES"];
    let name = &*property.line.name;
    let value = property.line.value.trim();
    // X-RECURRENCE and X-REPEAT-RULE say when it repeats, and X-RECURRENCE-ID does not.
    let subject = name.rsplit(['-', '_']).find(|word| !["RULE", "RULES", "PATTERN", "TYPE"].contains(word));
    let says_no = value.is_empty() || ["0", "FALSE", "NO", "NONE"].iter().any(|no| value.eq_ignore_ascii_case(no));
    let is_named_so = name.split(['-', '_']).any(|word| WORDS.contains(&word))
        || matches!(subject, Some("RECURRENCE" | "RECUR" | "REPEAT" | "REPEATS"));
    let holds_rule = ["FREQ=", "RRULE:", "RSCALE="].iter().any(|start| starts_with_ignore_case(value, start));
    (is_named_so || holds_rule) && !says_no
}

impl EventReader<'_> {
    /// Returns the rules, without the dates.
    pub fn rule_lines(&self, start: &Stamp) -> Result<RuleSet, SkipReason> {
        let (event, header) = (self.component, self.file.header_of(self.entry));
        let read_names @ [rule_name, _] = recurrence_properties(event);
        let microsoft_scale = event.value("X-MICROSOFT-CALSCALE").or(header.x_microsoft_calscale.as_deref());
        let calendar = named_calendar(microsoft_scale.filter(|_| rule_name != "RRULE"), header.calscale.as_deref());
        let rules = self.rules(rule_name, start, calendar.clone().unwrap_or(Calendar::Gregorian))?;
        let exrules = self.rules("EXRULE", start, Calendar::Gregorian)?;
        if let Err(scale) = calendar {
            let needs_scale = |rule: &Rule| rule.depends_on_calendar() && rule.calendar == Calendar::Gregorian;
            if rules.iter().chain(&exrules).any(needs_scale) {
                return Err(SkipReason::CalendarScale(scale));
            }
            self.warn(
                event.line_number,
                format_args!("the calendar is \"{scale}\", and its dates are read as Gregorian"),
            );
        }
        let is_read = |name| RESERVED_PROPERTIES.contains(&name) || read_names.contains(&name);
        let is_known = |name| is_read(name) || (is_imported_by_name(name) && !name.starts_with("X-"));
        for property in event.properties.iter().filter(|it| !is_known(&it.line.name) && looks_like_recurrence(it)) {
            let name = excerpt(&property.line.name);
            let outcome = if rules.is_empty() { "the event has no rule" } else { "only the standard properties count" };
            self.warn(
                property.line_number,
                format_args!("{name} may say when the event repeats, but is not read: {outcome}"),
            );
        }
        Ok(RuleSet { rules, exrules, ..RuleSet::default() })
    }

    fn rule(&self, property: &Property, text: &str) -> Result<Rule, RuleError> {
        if text.len() > MAX_RULE_BYTES {
            return Err(RuleError::TooLong(text.len()));
        }
        Rule::parse_allowing_count_and_until(text).or_else(|error| {
            let Some(legal) = repair_rule(text) else { return Err(error) };
            let rule = Rule::parse_allowing_count_and_until(&legal).map_err(|_| error)?;
            self.warn_of_repair(property, text, &legal);
            Ok(rule)
        })
    }

    /// Returns the rules of the properties of this name. `calendar` is that of X-MICROSOFT-CALSCALE.
    fn rules(&self, name: &'static str, start: &Stamp, calendar: Calendar) -> Result<Vec<Rule>, SkipReason> {
        let mut rules = Vec::new();
        for property in self.component.all(name) {
            EVENT_RULES.check(rules.len() + 1)?;
            let read = |text: &str| self.rule(property, text);
            let mut rule = match calendar {
                Calendar::Gregorian => read(property.line.value)?,
                _ => in_microsoft_calendar(property, calendar, start.as_written().day(), read)?,
            };
            if rule.count.is_some() && rule.until.is_some() {
                self.warn(property.line_number, "the rule has both COUNT and UNTIL, and ends with the earlier");
            }
            if let Some(until) = rule.until.as_mut().filter(|_| matches!(start, Stamp::Date(_))) {
                *until = Until::Date(self.day_of(&until.stamp()));
            }
            rules.push(rule);
        }
        Ok(rules)
    }

    /// Leaves each rule that has COUNT and UNTIL with the one that ends it.
    pub fn keep_one_end(&self, rule_set: &mut RuleSet, recurrence: &Recurrence) {
        for (rules, is_rrule) in [(&mut rule_set.rules, true), (&mut rule_set.exrules, false)] {
            for rule in rules.iter_mut().filter(|rule| rule.count.is_some() && rule.until.is_some()) {
                let until_alone = Rule { count: None, ..rule.clone() };
                let track =
                    if is_rrule { recurrence.rule_track(&until_alone) } else { recurrence.exrule_track(&until_alone) };
                let series = Series { includes_start: is_rrule, ..recurrence.series_of_track(track) };
                if Some(series.count(Window::ALL)) <= rule.count { rule.count = None } else { rule.until = None }
            }
        }
    }

    /// Adds the RDATE and EXDATE values to the lines of `once`, without the file's own zone names. `start` is in `zone`.
    pub fn add_dates(
        &self,
        lines: &mut RuleSet,
        once: &Recurrence,
        start: &Stamp,
        zone: &Zone,
    ) -> Result<(), SkipReason> {
        let resolve = |date: &Rdate| -> Result<Occurrence, SkipReason> {
            let of_tzid = date.start.zone().map(|_| self.zone_of(&date.start)).transpose()?;
            let of_tzid = of_tzid.as_ref().map_or(zone, |found| found.zone());
            let resolved = date.resolve(zone, start.as_written().time_of_day(), of_tzid);
            let (start, own_length) = resolved.map_err(|error| SkipReason::Zone(error.name))?;
            if !once.is_all_day {
                return Ok(Occurrence { start, own_length });
            }
            let own_length = own_length.map(|length| (length - 1).max(0) / DAY * DAY);
            Ok(Occurrence { start: self.day_of(&date.start).midnight().in_utc(), own_length })
        };
        let (names, mut count) = (["RDATE", "EXDATE", recurrence_properties(self.component)[1]], 0);
        for property in self.component.properties.iter().filter(|property| names.contains(&&*property.line.name)) {
            count += property.line.value.split(',').count();
            EVENT_DATES.check(count)?;
            if property.line.name == "RDATE" {
                for date in self.list(property, Rdate::parse) {
                    lines.dates.push(once.rdate(resolve(&date)?));
                }
                continue;
            }
            for date in self.list(property, Stamp::parse) {
                let is_day = matches!(date, Stamp::Date(_));
                lines.exdates.push(if is_day { date } else { once.stamp(resolve(&date.into())?.start) });
            }
        }
        Ok(())
    }
}
