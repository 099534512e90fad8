//! The second pass: one component, read into its properties and the components inside it.

use std::borrow::Cow;
use std::ops::Range;

use super::encoded::decoded_line;
use super::lines::{Boundary, Lines, UnfoldedLine, boundary};
use crate::line::{Line, starts_with};

/// A component directly inside a calendar.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub bytes: Range<usize>,
    pub line: usize,
    /// Which of the file's calendars has it.
    pub calendar: usize,
    /// Its UID or, for a VTIMEZONE, its TZID.
    pub key: Option<Box<str>>,
}

/// A content line, and its number in the file.
#[derive(Clone, Debug)]
pub(super) struct Property<'a> {
    pub number: usize,
    pub line: Line<'a>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Component<'a> {
    pub name: Cow<'a, str>,
    pub number: usize,
    pub properties: Vec<Property<'a>>,
    pub children: Vec<Component<'a>>,
    /// The lines that are no content lines, each with its number.
    pub unreadable: Vec<(usize, &'a str)>,
}

/// The unfolded lines of an entry, which its [`Component`] borrows.
pub(super) struct Unfolded<'a>(Vec<(usize, Cow<'a, str>)>);

impl<'a> Unfolded<'a> {
    pub fn of(text: &'a str, entry: &Entry) -> Unfolded<'a> {
        let mut lines: Vec<(usize, Cow<str>)> = Vec::with_capacity(16);
        for UnfoldedLine { number, text: line, .. } in Lines::new(&text[entry.bytes.clone()], entry.line) {
            match lines.last_mut() {
                Some((_, text)) if is_text(text) && !has_name(&line) => text.to_mut().extend(["\\n", &line]),
                _ => lines.push((number, decoded_line(&line).map_or(line, Cow::Owned))),
            }
        }
        Unfolded(lines)
    }

    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(_, line)| &**line)
    }

    /// The first pass has bounded the depth.
    pub fn component(&self) -> Component<'_> {
        let mut open: Vec<Component> = Vec::new();
        let close = |open: &mut Vec<Component<'_>>, depth: usize| {
            while open.len() > depth.max(1) {
                let (child, parent) = (open.pop(), open.len() - 1);
                open[parent].children.extend(child);
            }
        };
        for &(number, ref text) in &self.0 {
            crate::interrupt::poll();
            match (boundary(text), open.last_mut()) {
                (Some(Boundary::Begin(name)), _) => {
                    let properties = Vec::with_capacity(if open.is_empty() { 12 } else { 0 });
                    open.push(Component { name, number, properties, ..Component::default() });
                }
                (Some(Boundary::End(name)), _) => {
                    let depth = open.iter().rposition(|open| open.name == name).unwrap_or(open.len());
                    close(&mut open, depth);
                }
                (None, Some(component)) => match Line::parse(text) {
                    Some(line) => component.properties.push(Property { number, line }),
                    None => component.unreadable.push((number, text)),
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
pub(super) fn fingerprint(event: &str) -> String {
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    let mut add = |text: &str| {
        for byte in text.bytes() {
            hash = (hash ^ u64::from(byte.to_ascii_uppercase())).wrapping_mul(0x100_0000_01b3);
        }
    };
    let mut follows_text = false;
    let mut separator = "";
    for UnfoldedLine { text: line, .. } in Lines::by_folds_alone(event) {
        if follows_text && !has_name(&line) {
            add("\\n");
            add(&line);
            continue;
        }
        follows_text = is_text(&line);
        if !starts_with(&line, "DTSTAMP") {
            add(std::mem::replace(&mut separator, "\n"));
            add(&line);
        }
    }
    add(separator);
    format!("{hash:016x}@recurring-events")
}

/// Some programs leave the line breaks of these texts as they are. What follows one has no name and colon.
fn is_text(line: &str) -> bool {
    ["DESCRIPTION", "SUMMARY", "LOCATION"].iter().any(|name| starts_with(line, name))
}

fn has_name(line: &str) -> bool {
    line.find([':', ';']).is_some_and(|end| crate::line::is_name(line[..end].trim_end()) && line[end..].contains(':'))
}

impl<'a> Component<'a> {
    /// The properties of a name, apart from those without a value.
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
