//! This module makes the digests by which an import tells that an event, or a row, is as it was the last time.
//!
//! They are stored, so what goes into them must never change. A file whose digest did would replace local edits.

use std::collections::BTreeSet;
use std::hash::Hasher;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher13;

use crate::event::Event;
use crate::formats::ical::ColumnValue;
use crate::formats::ical::component::Component;
use crate::time::Instant;

/// A hash of 64 bits. JSON has it in hexadecimal, since many programs would round such a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Digest(#[serde(with = "hex")] [u8; 8]);

impl Digest {
    /// Returns the digest of some texts in their order.
    pub fn of_texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Digest {
        let mut hasher = SipHasher13::new();
        for text in texts {
            hasher.write(text.as_bytes());
            // No text has this byte.
            hasher.write(&[0xff]);
        }
        Digest(hasher.finish().to_be_bytes())
    }

    /// Returns the digest of a column's value. A `char(n)` pads its text with spaces.
    pub fn of_value(value: &ColumnValue) -> Digest {
        match value {
            ColumnValue::Text(text) => Digest::of_texts([text.trim_end()]),
            ColumnValue::List(items) => Digest::of_texts(items.iter().map(|item| item.trim_end())),
            ColumnValue::Integer(number) | ColumnValue::Time(Instant(number)) => Digest::of_numbers([*number]),
        }
    }

    fn of_numbers(numbers: impl IntoIterator<Item = i64>) -> Digest {
        let mut hasher = SipHasher13::new();
        numbers.into_iter().for_each(|number| hasher.write(&number.to_le_bytes()));
        Digest(hasher.finish().to_be_bytes())
    }

    /// Returns the digest of some digests in any order.
    pub(super) fn of_set(digests: impl IntoIterator<Item = Digest>) -> Digest {
        Digest::of_numbers(digests.into_iter().map(|digest| i64::from_be_bytes(digest.0)).sorted_unstable())
    }

    /// Returns the digest of a VEVENT. The same lines mean something else in a CANCEL or in another zone, so that counts
    /// too. `event` is its row, if it has one.
    pub(super) fn of_version(component: &Component, is_cancelled: bool, event: Option<&Event>) -> Digest {
        let first = event.and_then(Event::first_occurrence);
        let times = first.into_iter().flat_map(|first| [first.start.0, first.length()]);
        let zone = Digest::of_texts(event.map(Event::zone_name));
        Digest::of_set([Digest::of_component(component), zone, Digest::of_numbers(times.chain([is_cancelled.into()]))])
    }

    /// Returns the digest of all lines but DTSTAMP, in any order: some feeds shuffle them for each download.
    fn of_component(component: &Component) -> Digest {
        let lines = component.properties.iter().map(|property| &property.line).filter(|line| line.name != "DTSTAMP");
        let lines = lines.map(|line| {
            crate::interrupt::poll();
            let parameters = line.parameters.iter().map(|(name, text)| [&**name, *text]).sorted_unstable();
            Digest::of_texts([&*line.name, line.value].into_iter().chain(parameters.flatten()))
        });
        let children = component.children.iter().map(Digest::of_component);
        Digest::of_set(lines.chain(children).chain([Digest::of_texts([&*component.name])]))
    }

    /// Returns the digest of all that says when a row occurs, however its table spells a frequency or an empty rule.
    pub(super) fn of_times(event: &Event, original_start: Option<Instant>) -> Digest {
        let first = event.first_occurrence();
        let columns = [
            first.map(|first| first.all_day.into()),
            first.map(|first| first.start.0),
            first.map(|first| first.length()),
            original_start.map(|start| start.0),
            event.table_frequency().ok().flatten().map(|frequency| frequency.seconds()),
            event.separation.filter(|&separation| separation != 1),
            event.count,
            event.until.map(|day| day.0.into()),
        ];
        let of_options = |numbers: &[Option<i64>]| Digest::of_numbers(numbers.iter().map(|it| it.unwrap_or(i64::MIN)));
        let days = BTreeSet::from_iter(&event.cancellations).into_iter().map(|day| day.0.into());
        let texts = Digest::of_texts([event.zone_name(), event.rule_text().unwrap_or_default()]);
        let rows = event.recurrence_rows.iter().map(|row| of_options(&[row.month, row.week, row.day]));
        Digest::of_set([of_options(&columns), Digest::of_numbers(days), texts].into_iter().chain(rows))
    }
}
