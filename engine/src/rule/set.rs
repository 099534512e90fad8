//! This module parses and prints a rule set: the lines DTSTART, RRULE, RDATE, EXRULE and EXDATE (RFC 5545 §3.8.5).
//!
//! A *bare rule* is a set of one RRULE, written without the name of its line: `FREQ=WEEKLY;BYDAY=MO`.

use std::fmt;

use super::stamp::{clean_tzid, has_fold};
use super::{Rdate, Rule, RuleError, Stamp};
use crate::error::excerpt;
use crate::interrupt;
use crate::line::ContentLine;

/// The most text that a rule may have.
pub const MAX_RULE_BYTES: usize = 1 << 20;

/// The most that a rule may take as JSON or in words. These repeat a line's TZID for each of its dates.
pub const MAX_WRITTEN_OUT_BYTES: usize = 16 << 20;

const LINE_NAMES: [&str; 5] = ["DTSTART", "RRULE", "RDATE", "EXRULE", "EXDATE"];

/// A bare rule, or a set of lines. It prints in its canonical spelling.
///
/// ```
/// use recurring_events_engine::rule::RuleSet;
/// let set = RuleSet::parse("rrule:byday=we, mo;interval=1;freq=weekly;").unwrap();
/// assert_eq!(set.to_string(), "FREQ=WEEKLY;BYDAY=MO,WE");
/// assert_eq!(set.describe(), "every week on Monday and Wednesday");
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RuleSet {
    pub(crate) start: Option<Stamp>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) dates: Vec<Rdate>,
    pub(crate) exrules: Vec<Rule>,
    pub(crate) exdates: Vec<Stamp>,
}

impl RuleSet {
    /// Returns the set for a text as people type or paste it. Its zones are not looked up.
    pub fn parse(text: &str) -> Result<RuleSet, RuleError> {
        RuleSet::parse_with_other_lines(text, &[], |_| Ok(false))
    }

    /// Returns the same as [`RuleSet::parse`] for a text that may also have lines with `other_names`. Every line with a
    /// name, other or not, is shown to `on_line`, which returns whether it has taken the line for itself.
    pub(crate) fn parse_with_other_lines(
        text: &str,
        other_names: &[&str],
        mut on_line: impl FnMut(&ContentLine) -> Result<bool, RuleError>,
    ) -> Result<RuleSet, RuleError> {
        RuleSet::check_text_length(text.len())?;
        let names = [&LINE_NAMES, other_names].concat();
        let mut set = RuleSet::default();
        for text in unfold(text.trim_start_matches('\u{feff}'), &names) {
            interrupt::poll();
            // A bare rule has an "=" or a ";" before any colon, and no line's name in front.
            let first_word = text.split([':', ';', '=']).next().unwrap_or_default();
            if !starts_with_line_name(&text, &names) && !text[first_word.len()..].starts_with(':') {
                set.add_bare_rule(&text)?;
                continue;
            }
            let is_known = |line: &ContentLine| names.contains(&&*line.name) || line.name.starts_with("X-");
            let line =
                ContentLine::parse(&text).filter(is_known).ok_or_else(|| RuleError::UnknownLine(excerpt(&text)))?;
            if !on_line(&line)? {
                set.add_line(&line)?;
            }
        }
        if set.is_empty() { Err(RuleError::Empty) } else { Ok(set.normalized()) }
    }

    /// Refuses a text of this many bytes if that is over the limit.
    pub(crate) fn check_text_length(bytes: usize) -> Result<(), RuleError> {
        if bytes > MAX_RULE_BYTES { Err(RuleError::TooLong(bytes)) } else { Ok(()) }
    }

    pub(crate) fn add_line(&mut self, line: &ContentLine) -> Result<(), RuleError> {
        let zone = line.parameter("TZID").and_then(clean_tzid);
        let fold = has_fold(line);
        let rdate =
            |text: &str| Rdate::parse(text, zone.as_ref()).map(|it| Rdate { start: it.start.with_fold(fold), ..it });
        let exdate = |text: &str| Stamp::parse(text, zone.as_ref()).map(|it| it.with_fold(fold));
        match &*line.name {
            "DTSTART" => self.set_start(Stamp::of_line(line), line.value)?,
            "RRULE" => self.rules.push(Rule::parse(line.value)?),
            "EXRULE" => self.exrules.push(Rule::parse(line.value)?),
            "RDATE" => self.dates.extend(parse_values("RDATE", line.value, rdate)?),
            "EXDATE" => self.exdates.extend(parse_values("EXDATE", line.value, exdate)?),
            _ => {}
        }
        Ok(())
    }

    /// Adds a bare rule, and also the start and its zone if they are parts of it, as older versions of rrule.js write.
    fn add_bare_rule(&mut self, text: &str) -> Result<(), RuleError> {
        let mut start = None;
        let mut zone = None;
        let mut parts = Vec::new();
        for part in text.split(';') {
            match part.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
                Some((name, value)) if name.eq_ignore_ascii_case("DTSTART") && start.is_none() => start = Some(value),
                Some((name, value)) if name.eq_ignore_ascii_case("TZID") && zone.is_none() => {
                    zone = Some((part, value))
                }
                _ => parts.push(part),
            }
        }
        self.rules.push(Rule::parse(&parts.join(";"))?);
        match (start, zone) {
            (Some(start), zone) => {
                self.set_start(Stamp::parse(start, zone.and_then(|(_, name)| clean_tzid(name)).as_ref()), start)
            }
            (None, Some((part, _))) => Err(RuleError::Needs(excerpt(part), "DTSTART")),
            (None, None) => Ok(()),
        }
    }

    /// `start` is what was read from `text`.
    fn set_start(&mut self, start: Option<Stamp>, text: &str) -> Result<(), RuleError> {
        let start = start.ok_or_else(|| RuleError::Time("DTSTART", excerpt(text.trim_end_matches([';', ' ']))))?;
        self.start.replace(start).map_or(Ok(()), |_| Err(RuleError::Repeated("DTSTART".into())))
    }

    /// Refuses a description of this many bytes if that is over the limit.
    pub(crate) fn check_description_length(bytes: usize) -> Result<(), RuleError> {
        if bytes > MAX_WRITTEN_OUT_BYTES { Err(RuleError::TooLongWrittenOut) } else { Ok(()) }
    }

    /// Refuses a set that would be too long as JSON or in words.
    pub fn check_written_out_length(&self) -> Result<(), RuleError> {
        const BYTES_BESIDE_TZID: usize = 100;
        let stamps = self.dates.iter().map(|date| &date.start).chain(&self.exdates);
        let bytes: usize = stamps.filter_map(Stamp::zone).map(|name| BYTES_BESIDE_TZID + name.len()).sum();
        if bytes > MAX_WRITTEN_OUT_BYTES { Err(RuleError::TooLongWrittenOut) } else { Ok(()) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        *self == RuleSet::default()
    }

    /// Removes each RSCALE that changes no date, since most programs do not know the part.
    pub(crate) fn drop_needless_calendars(&mut self) {
        for rule in self.rules.iter_mut().chain(&mut self.exrules) {
            rule.calendar = rule.effective_calendar();
        }
    }

    /// Whether one of its rules has X-FOLLOW-CLOCK.
    pub(crate) fn has_rule_that_follows_clock(&self) -> bool {
        self.rules.iter().chain(&self.exrules).any(|rule| rule.follows_clock)
    }

    /// Returns the set without X-FOLLOW-CLOCK, which no other program knows.
    pub(crate) fn without_follow_clock(mut self) -> RuleSet {
        self.rules.iter_mut().chain(&mut self.exrules).for_each(|rule| rule.follows_clock = false);
        self
    }

    /// Returns the set with its lines sorted, and without repeated ones.
    pub(crate) fn normalized(mut self) -> RuleSet {
        fn sort<T: Ord>(list: &mut Vec<T>) {
            list.sort_unstable();
            list.dedup();
        }
        sort(&mut self.rules);
        sort(&mut self.exrules);
        sort(&mut self.exdates);
        sort(&mut self.dates);
        self.dates.sort_by_key(|date| date.end.is_some());
        self
    }

    /// Returns its content lines, not folded.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = self.start.iter().map(|start| start.line("DTSTART")).collect();
        lines.extend(self.rules.iter().map(|rule| format!("RRULE:{rule}")));
        push_value_lines(&mut lines, "RDATE", self.dates.iter().map(|date| (date.parameters(), date.value())));
        lines.extend(self.exrules.iter().map(|rule| format!("EXRULE:{rule}")));
        push_value_lines(&mut lines, "EXDATE", self.exdates.iter().map(|date| (date.parameters(), date.value())));
        lines
    }

    /// Returns the set as text, or an error if that is too long for [`RuleSet::parse`] to read again.
    pub(crate) fn to_text(&self) -> Result<String, RuleError> {
        let text = self.lines().join("\n");
        RuleSet::check_text_length(text.len()).map(|()| text)
    }

    /// Refuses a computed set that [`RuleSet::parse`] would refuse as text. A drag may take a date past the year 9999.
    pub(crate) fn check_values(&self) -> Result<(), RuleError> {
        self.rules.iter().chain(&self.exrules).try_for_each(|rule| Rule::parse(&rule.to_string()).map(drop))?;
        let mut periods = self.dates.iter().filter(|date| date.end.is_some()).map(Rdate::value);
        if let Some(period) = periods.find(|period| Rdate::parse(period, None).is_none()) {
            return Err(RuleError::Time("RDATE", period));
        }
        let mut listed = (self.start.iter().map(|start| ("DTSTART", start)))
            .chain(self.dates.iter().map(|date| ("RDATE", &date.start)))
            .chain(self.exdates.iter().map(|date| ("EXDATE", date)));
        let outside = listed.find(|(_, stamp)| !stamp.as_written().day().is_supported());
        outside.map_or(Ok(()), |(name, stamp)| Err(RuleError::Time(name, stamp.value())))
    }

    /// Returns the set's one RRULE, if it has no other line.
    pub(super) fn bare_rule(&self) -> Option<&Rule> {
        let alone = self.start.is_none() && self.dates.is_empty() && self.exrules.is_empty() && self.exdates.is_empty();
        self.rules.first().filter(|_| alone && self.rules.len() == 1)
    }
}

/// Appends a line for each run of values that have the same parameters and are all, or all not, in UTC.
fn push_value_lines(lines: &mut Vec<String>, name: &str, values: impl Iterator<Item = (String, String)>) {
    let mut previous = None;
    for (parameters, value) in values {
        interrupt::poll();
        let form = Some((parameters.clone(), value.contains('Z')));
        match lines.last_mut().filter(|_| form == previous) {
            Some(line) => line.extend([",", &value]),
            None => lines.push(format!("{name}{parameters}:{value}")),
        }
        previous = form;
    }
}

fn parse_values<T>(name: &'static str, text: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Vec<T>, RuleError> {
    let items = text.split(',').map(|item| item.trim_matches([' ', '\t', ';'])).filter(|item| !item.is_empty());
    let values: Vec<T> =
        items.map(|item| parse(item).ok_or_else(|| RuleError::Time(name, excerpt(item)))).collect::<Result<_, _>>()?;
    if values.is_empty() { Err(RuleError::Time(name, String::new())) } else { Ok(values) }
}

/// Whether the text begins with the name of a line and its colon or semicolon.
fn starts_with_line_name(text: &str, names: &[&str]) -> bool {
    names.iter().any(|name| {
        text.split_at_checked(name.len())
            .is_some_and(|(word, rest)| word.eq_ignore_ascii_case(name) && rest.trim_start().starts_with([':', ';']))
    })
}

/// Returns the lines of the text, with folded ones joined.
///
/// An indented line that begins with a name such as `RRULE:` continues no other: it was pasted from source code. Such a
/// name also begins a new line after a space, as dateutil reads it.
fn unfold(text: &str, names: &[&str]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for raw in text.split(['\r', '\n']).filter(|raw| !raw.trim().is_empty()) {
        match lines.last_mut() {
            Some(line) if raw.starts_with([' ', '\t']) && !starts_with_line_name(raw.trim_start(), names) => {
                line.push_str(&raw[1..])
            }
            _ => lines.push(raw.to_owned()),
        }
    }
    let mut split = Vec::with_capacity(lines.len());
    for line in &lines {
        let line = line.trim();
        let mut from = 0;
        let mut quoted = false;
        for (at, byte) in line.bytes().enumerate() {
            quoted ^= byte == b'"';
            if byte == b' ' && !quoted && starts_with_line_name(&line[at + 1..], names) {
                split.push(line[from..at].trim().to_owned());
                from = at + 1;
            }
        }
        split.push(line[from..].to_owned());
    }
    split
}

impl fmt::Display for RuleSet {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.bare_rule() {
            Some(rule) => rule.fmt(out),
            None => out.write_str(&self.lines().join("\n")),
        }
    }
}
