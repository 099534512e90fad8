//! This module reads the rules and dates of a VEVENT.

use super::calendar_scale::{FileCalendar, in_microsoft_calendar};
use super::repair::repair_rule;
use super::values::EventReader;
use super::zones::EventZones;
use crate::error::excerpt;
use crate::formats::ical::component::{Component, Property};
use crate::formats::ical::limits::{EVENT_DATES, EVENT_RULES};
use crate::formats::ical::reader::IndexedFile;
use crate::formats::ical::{SkipReason, is_imported_by_name};
use crate::line::starts_with_ignore_case;
use crate::recurrence::Recurrence;
use crate::rule::{MAX_RULE_BYTES, Rdate, Rule, RuleError, RuleSet, Stamp, Until};
use crate::series::Occurrence;
use crate::time::{Calendar, DAY, Window, Zone};

const MICROSOFT_RULE: &str = "X-MICROSOFT-RRULE";
const MICROSOFT_EXDATE: &str = "X-MICROSOFT-EXDATE";

/// Which properties hold the recurrence of an event, and in which calendar.
pub(super) struct RecurrenceSource {
    /// Whether Outlook's own properties stand in for RRULE and EXDATE ([MS-OXCICAL] §2.1.3.1.1.8).
    is_microsoft: bool,
    calendar: FileCalendar,
}

impl RecurrenceSource {
    pub fn of(event: &Component, file: &IndexedFile, calendar: usize) -> RecurrenceSource {
        let is_microsoft = event.get("RRULE").is_none() && event.get(MICROSOFT_RULE).is_some();
        let microsoft_scale = || {
            event.value("X-MICROSOFT-CALSCALE").map(String::from).or_else(|| file.microsoft_calendar_scale(calendar))
        };
        let scale = FileCalendar::of(is_microsoft.then(microsoft_scale).flatten(), file.calendar_scale(calendar));
        RecurrenceSource { is_microsoft, calendar: scale }
    }

    /// Whether a property that RFC 5545 does not define goes into `recurrence`, and so not into `ical_properties`.
    pub fn is_recurrence_property(&self, name: &str) -> bool {
        self.is_microsoft && [MICROSOFT_RULE, MICROSOFT_EXDATE].contains(&name)
    }

    fn is_exdate(&self, name: &str) -> bool {
        name == "EXDATE" || (self.is_microsoft && name == MICROSOFT_EXDATE)
    }

    pub fn has_dates(&self, event: &Component) -> bool {
        event.properties.iter().any(|property| property.line.name == "RDATE" || self.is_exdate(&property.line.name))
    }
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
    let is_standard = WORDS[..4].contains(&name) || (is_imported_by_name(name) && !name.starts_with("X-"));
    (is_named_so || holds_rule) && !says_no && !is_standard
}

impl EventReader<'_> {
    /// Returns the rules, without the dates.
    pub fn rule_lines(&mut self, source: &RecurrenceSource, start: &Stamp) -> Result<RuleSet, SkipReason> {
        let rules = match (source.is_microsoft, &source.calendar) {
            (true, FileCalendar::Microsoft(calendar)) => self.rules(MICROSOFT_RULE, start, Some(*calendar))?,
            (true, _) => self.rules(MICROSOFT_RULE, start, None)?,
            (false, _) => self.rules("RRULE", start, None)?,
        };
        let exrules = self.rules("EXRULE", start, None)?;
        if let FileCalendar::Unknown(scale) = &source.calendar {
            let needs_scale = |rule: &Rule| rule.depends_on_calendar() && rule.calendar == Calendar::Gregorian;
            if rules.iter().chain(&exrules).any(needs_scale) {
                return Err(SkipReason::CalendarScale(scale.clone()));
            }
            self.warn(
                self.component.line_number,
                format_args!("the calendar is \"{scale}\", and its dates are read as Gregorian"),
            );
        }
        let is_unread = |property: &&Property| {
            looks_like_recurrence(property) && !source.is_recurrence_property(&property.line.name)
        };
        for property in self.component.properties.iter().filter(is_unread) {
            let name = excerpt(&property.line.name);
            let outcome = if rules.is_empty() { "the event has no rule" } else { "only the standard properties count" };
            self.warn(
                property.line_number,
                format_args!("{name} may say when the event repeats, but is not read: {outcome}"),
            );
        }
        Ok(RuleSet { rules, exrules, ..RuleSet::default() })
    }

    fn rule(&mut self, property: &Property, text: &str) -> Result<Rule, RuleError> {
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

    /// Returns the rules of the properties of this name. `microsoft_calendar` is that of X-MICROSOFT-CALSCALE.
    fn rules(
        &mut self,
        name: &'static str,
        start: &Stamp,
        microsoft_calendar: Option<Calendar>,
    ) -> Result<Vec<Rule>, SkipReason> {
        let mut rules = Vec::new();
        for property in self.component.all(name) {
            EVENT_RULES.check(rules.len() + 1)?;
            let mut rule = match microsoft_calendar {
                None => self.rule(property, property.line.value)?,
                Some(calendar) => {
                    let read = |text: &str| self.rule(property, text);
                    in_microsoft_calendar(property, calendar, start.as_written().day(), read)?
                }
            };
            if rule.count.is_some() && rule.until.is_some() {
                self.warn(property.line_number, "the rule has both COUNT and UNTIL, and ends with the earlier");
            }
            if let Some(until) = rule.until.as_mut().filter(|_| matches!(start, Stamp::Date(_))) {
                *until = Until::Date(self.event_zones.day_of(&until.stamp()));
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
                let series = crate::series::Series { includes_start: is_rrule, ..recurrence.series_of_track(track) };
                if Some(series.count(Window::ALL)) <= rule.count { rule.count = None } else { rule.until = None }
            }
        }
    }

    /// Adds RDATE and EXDATE, without the file's own zone names.
    pub fn add_dates(
        &mut self,
        rule_set: &mut RuleSet,
        source: &RecurrenceSource,
        recurrence: &Recurrence,
        start: &Stamp,
        zone: &Zone,
    ) -> Result<(), SkipReason> {
        let resolve = |date: &Rdate, event_zones: &EventZones| {
            let (at, own_length) = event_zones.resolve(date, zone, start.as_written().time_of_day())?;
            Ok::<_, SkipReason>(match recurrence.is_all_day {
                true => Occurrence {
                    start: event_zones.day_of(&date.start).midnight().in_utc(),
                    own_length: own_length.map(|length| (length - 1).max(0) / DAY * DAY),
                },
                false => Occurrence { start: at, own_length },
            })
        };
        let mut count = 0;
        for property in &self.component.properties {
            let is_exdate = source.is_exdate(&property.line.name);
            if !is_exdate && property.line.name != "RDATE" {
                continue;
            }
            count += property.line.value.split(',').count();
            EVENT_DATES.check(count)?;
            if is_exdate {
                for date in self.list(property, Stamp::parse) {
                    rule_set.exdates.push(match date {
                        Stamp::Date(_) => date,
                        _ => recurrence.stamp(resolve(&date.into(), &self.event_zones)?.start),
                    });
                }
            } else {
                for date in self.list(property, Rdate::parse) {
                    rule_set.dates.push(recurrence.rdate(resolve(&date, &self.event_zones)?));
                }
            }
        }
        Ok(())
    }
}
