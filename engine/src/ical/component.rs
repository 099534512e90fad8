//! The second pass: one component, read into its properties and the components inside it.

use std::borrow::Cow;

use super::reader::{Entry, Lines, boundary};
use crate::line::Line;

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
    /// The numbers of the lines that are no content lines.
    pub unreadable: Vec<usize>,
}

/// The unfolded lines of an entry, which its [`Component`] borrows.
pub(super) struct Unfolded<'a>(Vec<(usize, Cow<'a, str>)>);

impl<'a> Unfolded<'a> {
    pub fn of(text: &'a str, entry: &Entry) -> Unfolded<'a> {
        let mut lines: Vec<(usize, Cow<str>)> = Vec::with_capacity(16);
        for (number, _, line) in Lines::new(&text[entry.bytes.clone()], entry.line) {
            // Some programs leave the line breaks of a text as they are. What follows one has no name and colon.
            let is_text =
                |line: &str| ["DESCRIPTION", "SUMMARY", "LOCATION"].iter().any(|name| starts_with(line, name));
            match lines.last_mut() {
                Some((_, text)) if is_text(text) && !has_name(&line) => text.to_mut().extend(["\\n", &line]),
                _ => lines.push((number, line)),
            }
        }
        Unfolded(lines)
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
                (Some((true, name)), _) => {
                    open.push(Component { name, number, properties: Vec::with_capacity(12), ..Component::default() });
                }
                (Some((false, name)), _) => {
                    let depth = open.iter().rposition(|open| open.name == name).unwrap_or(open.len());
                    close(&mut open, depth);
                }
                (None, Some(component)) => match Line::parse(text) {
                    Some(line) => component.properties.push(Property { number, line }),
                    None => component.unreadable.push(number),
                },
                (None, None) => {}
            }
        }
        close(&mut open, 1);
        open.pop().unwrap_or_default()
    }

    /// A UID for an event that has none, which is the same for the same event in the next version of the file.
    pub fn fingerprint(&self) -> String {
        // FNV-1a. The result is stored, so the function must never change.
        let lines = self.0.iter().filter(|(_, line)| !starts_with(line, "DTSTAMP"));
        let bytes = lines.flat_map(|(_, line)| line.bytes().map(|byte| byte.to_ascii_uppercase()).chain([b'\n']));
        let hash =
            bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
        format!("{hash:016x}@recurring-events")
    }
}

fn starts_with(line: &str, name: &str) -> bool {
    line.get(..name.len()).is_some_and(|word| word.eq_ignore_ascii_case(name))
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
