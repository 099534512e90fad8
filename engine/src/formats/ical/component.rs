//! This module is the second pass over a file. It parses one component, such as a VEVENT, into its properties and the
//! components inside it. The first pass, in `reader`, has found where the component is.

use std::borrow::Cow;
use std::hash::Hasher;

use fnv::FnvHasher;
use itertools::Itertools;

use super::SkipReason;
use super::encoded::decoded_line;
use super::lines::{Boundary, UnfoldedLine, UnfoldedLines, boundary};
use crate::line::{ContentLine, starts_with_ignore_case};

/// A content line, and its number in the file.
#[derive(Clone, Debug)]
pub(super) struct Property<'a> {
    pub line_number: usize,
    pub line: ContentLine<'a>,
}

/// A parsed component: what lies between a BEGIN line and its END.
#[derive(Clone, Debug, Default)]
pub(super) struct Component<'a> {
    pub name: Cow<'a, str>,
    /// The number of its BEGIN line.
    pub line_number: usize,
    pub properties: Vec<Property<'a>>,
    pub children: Vec<Component<'a>>,
    /// The lines that are not content lines, each with its number.
    pub unreadable: Vec<(usize, &'a str)>,
}

type NumberedLine<'a> = (usize, Cow<'a, str>);

/// The unfolded lines of one component, each with its number. The parsed [`Component`] borrows them.
pub(super) struct ComponentLines<'a> {
    pub lines: Vec<NumberedLine<'a>>,
    /// The error for the first encoded value that is no text. Its line stays as it was written.
    pub encoding_error: Option<SkipReason>,
}

impl<'a> ComponentLines<'a> {
    /// Returns the lines of `text`, of which the first has the number `first_line`.
    pub fn of(text: &'a str, first_line: usize) -> ComponentLines<'a> {
        let mut encoding_error = None;
        let decode = |UnfoldedLine { number, text, .. }| {
            let decoded = decoded_line(&text).transpose().unwrap_or_else(|charset| {
                encoding_error.get_or_insert(SkipReason::Charset(number, charset));
                None
            });
            (number, decoded.map_or(text, Cow::Owned))
        };
        let mut lines = Vec::with_capacity(16);
        lines.extend(with_raw_line_breaks(UnfoldedLines::new(text, first_line).map(decode)));
        ComponentLines { lines, encoding_error }
    }

    /// Returns the parsed component. The first pass has already limited how deeply components nest.
    pub fn component(&self) -> Component<'_> {
        let mut open: Vec<Component> = Vec::new();
        let close = |open: &mut Vec<Component<'_>>, depth: usize| {
            while open.len() > depth.max(1) {
                let child = open.pop();
                let parent = open.len() - 1;
                open[parent].children.extend(child);
            }
        };
        for &(line_number, ref text) in &self.lines {
            crate::interrupt::poll();
            match (boundary(text), open.last_mut()) {
                (Some(Boundary::Begin(name)), _) => {
                    let properties = Vec::with_capacity(if open.is_empty() { 12 } else { 0 });
                    open.push(Component { name, line_number, properties, ..Component::default() });
                }
                (Some(Boundary::End(name)), _) => {
                    let depth = open.iter().rposition(|open| open.name == name).unwrap_or(open.len());
                    close(&mut open, depth);
                }
                (None, Some(component)) => match ContentLine::parse(text) {
                    Some(line) => component.properties.push(Property { line_number, line }),
                    None => component.unreadable.push((line_number, text)),
                },
                (None, None) => {}
            }
        }
        close(&mut open, 1);
        open.pop().unwrap_or_default()
    }
}

/// Returns a UID for an event that has none, which is the same for the same event in the next version of the file.
///
/// The result is stored, so it must never change: it is FNV-1a of the lines but DTSTAMP, in upper case and not decoded.
pub(super) fn uid_from_content(event: &str) -> String {
    let lines = with_raw_line_breaks(UnfoldedLines::without_soft_breaks(event).map(|line| (line.number, line.text)));
    let mut hasher = FnvHasher::default();
    for (_, line) in lines.filter(|(_, line)| !starts_with_ignore_case(line, "DTSTAMP")) {
        line.bytes().chain([b'\n']).for_each(|byte| hasher.write_u8(byte.to_ascii_uppercase()));
    }
    format!("{:016x}@recurring-events", hasher.finish())
}

/// Joins a line that has no name and colon to a text before it, in which some programs leave line breaks unescaped.
fn with_raw_line_breaks<'a>(lines: impl Iterator<Item = NumberedLine<'a>>) -> impl Iterator<Item = NumberedLine<'a>> {
    let is_text =
        |line: &str| ["DESCRIPTION", "SUMMARY", "LOCATION"].iter().any(|name| starts_with_ignore_case(line, name));
    lines.coalesce(move |(number, text), next| match is_text(&text) && !has_name(&next.1) {
        true => Ok((number, (text.into_owned() + "\\n" + &next.1).into())),
        false => Err(((number, text), next)),
    })
}

fn has_name(line: &str) -> bool {
    line.find([':', ';']).is_some_and(|end| crate::line::is_name(line[..end].trim_end()) && line[end..].contains(':'))
}

impl<'a> Component<'a> {
    /// Returns the properties with this name, apart from those without a value.
    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Property<'a>> {
        self.properties
            .iter()
            .filter(move |property| property.line.name == name && !property.line.value.trim().is_empty())
    }

    pub fn get(&self, name: &'static str) -> Option<&Property<'a>> {
        self.all(name).next()
    }

    pub fn value(&self, name: &'static str) -> Option<&'a str> {
        self.get(name).map(|property| property.line.value.trim())
    }
}
