//! This module reads and writes the binary form of opening hours. It is a stored format: tables hold it, and so do binary dumps.
//!
//! Equal values have equal bytes. A *section* is its length in four bytes, and then that many bytes. Every number has its
//! lowest byte first.
//!
//! | Part | Form |
//! | --- | --- |
//! | Version | The byte 1 |
//! | Zone | A section with its name |
//! | Rules | A section in the form that `timetable` describes |
//! | Holidays | A section with four bytes for each: the days since 2000-01-01 |
//! | Layers | A section that has for each the byte 1 if it opens or else 0, and a section with the bytes of its schedule |
//! | Text | The rest |

use super::timetable::Timetable;
use super::value::{Layer, check_length_of_value};
use super::{Hours, HoursError};
use crate::schedule::Schedule;
use crate::time::{Day, Instant, NameSource, Zone, Zones};

const VERSION: u8 = 1;

fn push_section(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend((bytes.len() as u32).to_le_bytes());
    out.extend(bytes);
}

#[inline]
fn take_section<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    bytes.split_off(..u32::from_le_bytes(*length) as usize)
}

/// Opening hours in their binary form, which is read only as far as a question needs.
#[derive(Clone, Copy)]
pub struct StoredHours<'a> {
    zone_name: &'a str,
    pub(super) timetable: Timetable<'a>,
    layers: &'a [u8],
    text: &'a [u8],
}

impl<'a> StoredHours<'a> {
    /// Finds the parts of what [`Hours::to_bytes`] wrote.
    #[inline]
    pub fn of(bytes: &'a [u8]) -> Result<StoredHours<'a>, HoursError> {
        let read = || {
            let mut rest = bytes.strip_prefix(&[VERSION])?;
            let zone_name = str::from_utf8(take_section(&mut rest)?).ok()?;
            let timetable =
                Timetable { rules: take_section(&mut rest)?, holidays: take_section(&mut rest)?.as_chunks().0 };
            Some(StoredHours { zone_name, timetable, layers: take_section(&mut rest)?, text: rest })
        };
        read().ok_or(HoursError::Bytes)
    }

    #[inline]
    pub(super) fn zone(&self, zones: &dyn Zones) -> Result<Zone, HoursError> {
        Ok(zones.require(self.zone_name, NameSource::StoredSchedule)?.zone)
    }

    pub(super) fn layers(&self) -> Result<Vec<Layer>, HoursError> {
        let (mut rest, mut layers) = (self.layers, Vec::new());
        while let Some(&is_open) = rest.split_off_first() {
            crate::interrupt::poll();
            let schedule = Schedule::from_stored_bytes(take_section(&mut rest).ok_or(HoursError::Bytes)?)?;
            layers.push(Layer { is_open: is_open != 0, schedule });
        }
        Ok(layers)
    }

    /// Returns whether it is open at an instant, if the rules alone say. With layers, that takes an [`super::OpenTime`].
    #[inline]
    pub fn is_open_by_rules(&self, instant: Instant, zones: &dyn Zones) -> Result<Option<bool>, HoursError> {
        if !self.layers.is_empty() {
            return Ok(None);
        }
        let zone = self.zone(zones)?;
        Ok(Some(instant.is_supported() && self.timetable.is_open(zone.wall(instant))))
    }

    /// Returns the whole value. It needs no zone data.
    pub fn to_hours(&self) -> Result<Hours, HoursError> {
        let holidays: Vec<Day> = self.timetable.holidays.iter().map(|&bytes| Day(i32::from_le_bytes(bytes))).collect();
        if !holidays.iter().all(|day| day.is_supported()) {
            return Err(HoursError::HolidayOutOfRange);
        }
        let text = String::from_utf8(self.text.to_vec()).map_err(|_| HoursError::Bytes)?;
        Ok(Hours {
            zone_name: self.zone_name.into(),
            text,
            rules: self.timetable.rules.to_vec(),
            holidays,
            layers: self.layers()?,
        })
    }
}

impl Hours {
    /// Returns the binary form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut layers = Vec::new();
        for Layer { is_open, schedule } in &self.layers {
            layers.push(u8::from(*is_open));
            push_section(&mut layers, &schedule.to_bytes());
        }
        let holidays: Vec<u8> = self.holidays.iter().flat_map(|day| day.0.to_le_bytes()).collect();
        let mut out = vec![VERSION];
        for section in [self.zone_name.as_bytes(), &self.rules, &holidays, &layers] {
            push_section(&mut out, section);
        }
        out.extend(self.text.as_bytes());
        out
    }

    /// Returns the text form of bytes from a client. Their rules are not to be trusted, so that text must be read anew.
    pub fn text_of_received(bytes: &[u8]) -> Result<String, HoursError> {
        // The stored rules may take several times the room of their text.
        check_length_of_value(bytes.len() / 2)?;
        Ok(StoredHours::of(bytes)?.to_hours()?.to_string())
    }
}
