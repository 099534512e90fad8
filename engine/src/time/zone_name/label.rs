//! This module resolves the labels by which programs show zones, such as `(UTC+01:00) Amsterdam, Berlin, Bern, Rome,
//! Stockholm, Vienna`.
//!
//! Their places change between versions and languages, so one known place is enough where the offset confirms it.

use super::iana::{self, ZoneDatabase};
use super::offset::iso_offset;
use super::{rails, windows};
use crate::time::{DAY, Instant, NamedZone, Zone};

/// A name that begins with an offset.
pub(super) struct ZoneLabel<'a> {
    /// East of UTC.
    pub offset: i64,
    /// What follows the offset. It may be empty.
    pub places: &'a str,
    /// Whether it says GMT, as Rails does. Windows has said UTC since 2009.
    says_gmt: bool,
}

impl ZoneLabel<'_> {
    /// Returns the label for `(UTC+01:00) Berlin`, `(GMT+01.00) Berlin`, `(GMT) London` or `GMT+01:00 Berlin`.
    pub fn parse(name: &str) -> Option<ZoneLabel<'_>> {
        let (head, places) = match name.strip_prefix('(') {
            Some(rest) => rest.split_once(')')?,
            None => name.split_once(' ')?,
        };
        let (word, number) = head.trim().split_at_checked(3)?;
        let says_gmt = word.eq_ignore_ascii_case("GMT");
        if !says_gmt && !word.eq_ignore_ascii_case("UTC") {
            return None;
        }
        let offset = match number.trim() {
            "" => 0,
            // Some translations have a typographic minus sign.
            number => iso_offset(&number.replace('.', ":").replace('\u{2212}', "-"))?,
        };
        Some(ZoneLabel { offset, places: places.trim(), says_gmt })
    }

    /// Returns the first zone that the label names and that has had its offset.
    pub fn zone(&self, database: &dyn ZoneDatabase) -> Option<NamedZone> {
        let text = normalized(self.places);
        let confirmed =
            |name: &str| iana::find(name, database).filter(|named| has_had_offset(&named.zone, self.offset));
        let mut whole_text_matches =
            [windows::zone_with_places(&text), rails::zone(&text), windows::zone(&text), Some(&text)];
        if self.says_gmt {
            whole_text_matches.swap(0, 1);
        }
        let of_place = |place: &str| {
            crate::interrupt::poll();
            let listed = windows::zones_with_place(place).chain(rails::zone(place)).find_map(confirmed);
            listed.or_else(|| confirmed(&iana::find_city(place, database)?.name))
        };
        // Russian zones have had a remark after the place, as in "Kaliningrad (RTZ 1)".
        let without_remark = |place: &str| of_place(place.split_once(" (")?.0);
        whole_text_matches
            .into_iter()
            .flatten()
            .find_map(confirmed)
            .or_else(|| places(&text).find_map(|place| of_place(place).or_else(|| without_remark(place))))
    }
}

/// Returns the IANA name for a label that has lost its offset, such as `Amsterdam, Berlin, Bern`.
///
/// Nothing confirms the place here, so of several places two must agree: `Paris, Texas` is not in France.
pub(super) fn zone_of_places(text: &str) -> Option<&'static str> {
    let text = normalized(text);
    if let Some(zone) = windows::zone_with_places(&text).or_else(|| rails::zone(&text)) {
        return Some(zone);
    }
    let is_one_place = places(&text).nth(1).is_none();
    let mut named = Vec::new();
    for zone in places(&text).inspect(|_| crate::interrupt::poll()).flat_map(windows::zones_with_place) {
        if is_one_place || named.contains(&zone) {
            return Some(zone);
        }
        named.push(zone);
    }
    // Old versions had "Pacific Time (US & Canada); Tijuana".
    rails::zone(text.split_once(';')?.0)
}

/// Returns a label in lower case, without what programs do to it: they spell out its ampersand, and escape its commas
/// as in a text value.
fn normalized(text: &str) -> String {
    text.to_ascii_lowercase().replace("(us and canada)", "(us & canada)").replace('\\', "")
}

fn places(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ';', ':', '/']).flat_map(|part| part.split(" - ")).map(str::trim).filter(|place| !place.is_empty())
}

/// Whether a zone has had that offset in a January or a July since programs began to show such labels.
fn has_had_offset(zone: &Zone, offset: i64) -> bool {
    let new_years = (1990..=2035).rev().map(Instant::new_year);
    new_years.flat_map(|january| [january, january + 182 * DAY]).any(|at| zone.segment(at).offset == offset)
}
