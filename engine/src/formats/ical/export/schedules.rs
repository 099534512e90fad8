//! This module exports schedules from a table of the application's own.

use std::rc::Rc;

use indexmap::IndexMap;

use super::{BadRow, Column, Export, Item};
use crate::formats::ical::ColumnValue;
use crate::formats::ical::component::uid_from_content;
use crate::rule::Stamp;
use crate::schedule::{ResolvedSchedule, Schedule};
use crate::time::{Instant, SECOND, Zones};

/// One row that is to be exported.
#[derive(Clone, Copy, Debug)]
pub struct ScheduleItem<'a> {
    /// Without one, a UID is made from the schedule and the summary.
    pub uid: Option<&'a str>,
    /// The schedule in its binary form, which takes less memory than the value.
    pub schedule: &'a [u8],
    /// It takes the place of a SUMMARY in `properties`.
    pub summary: Option<&'a str>,
    /// For a replaced occurrence, its start in the series that has the same UID. If that series does not cancel the
    /// start, the row is an event of its own.
    pub recurrence_id: Option<Instant>,
    /// JSON in the form of `ical_properties`.
    pub properties: Option<&'a str>,
}

impl ScheduleItem<'_> {
    /// Returns the UID of a row that has none. Subscribers store it, so it must never change.
    fn made_up_uid(&self) -> String {
        // Damaged bytes are reported when the row is written.
        let schedule = Schedule::from_stored_bytes(self.schedule).map(|it| it.to_string()).unwrap_or_default();
        uid_from_content(&format!("{schedule}\nSUMMARY:{}", self.summary.unwrap_or_default()))
    }

    fn to_item(self, id: &str, zones: &dyn Zones) -> Result<Item, BadRow> {
        crate::interrupt::poll();
        let summary = |text: &str| Column {
            name: "summary".into(),
            property: "SUMMARY".into(),
            value: ColumnValue::Text(text.into()),
            is_requested: true,
        };
        let columns = self.summary.map(summary).into_iter().collect();
        let item = Item { id: id.into(), properties: self.properties.map(String::from), columns, ..Item::default() };
        let schedule = Schedule::from_stored_bytes(self.schedule).and_then(|schedule| schedule.resolve(zones));
        Ok(Item { schedule: Some(Rc::new(schedule.map_err(|error| item.bad_row(error))?)), ..item })
    }
}

/// Returns a start of a schedule as its recurrence has it, with whole days in UTC.
fn start_in_recurrence(schedule: &ResolvedSchedule, start: Instant) -> Instant {
    let day = schedule.zone().wall(start).day();
    let is_date = schedule.schedule().is_all_day() && schedule.zone().wall(start - SECOND).day() < day;
    if is_date { day.midnight().in_utc() } else { start }
}

/// Returns the item as the replacement of the occurrence that its series has at `start`.
fn replacing(start: Instant, item: Item) -> Item {
    Item { id: Stamp::Utc(start.clamp(Instant::FIRST, Instant::LAST)).value(), original_start: Some(start), ..item }
}

/// Returns the item without its rescheduled occurrences, and a replacement with its properties for each of those.
fn with_overrides(item: Item) -> Result<(Item, Vec<Item>), BadRow> {
    let Some(whole) = item.schedule.clone().filter(|it| it.schedule().has_moves()) else {
        return Ok((item, Vec::new()));
    };
    let (series, overrides) = whole.series_and_overrides().map_err(|error| item.bad_row(error))?;
    let with = |schedule| Item { schedule: Some(Rc::new(schedule)), ..item.clone() };
    let overrides =
        overrides.into_iter().map(|(start, one_off)| replacing(start_in_recurrence(&whole, start), with(one_off)));
    Ok((with(series), overrides.collect()))
}

/// Returns a replacement that is itself rescheduled at its new time.
fn with_moves_applied(item: Item) -> Result<Item, BadRow> {
    let plain = item.schedule.as_ref().map(|it| it.with_moves_applied().map(Rc::new)).transpose();
    Ok(Item { schedule: plain.map_err(|error| item.bad_row(error))?, ..item })
}

impl Export<'_> {
    /// Adds rows that come in any order. Each series is written where its UID first comes.
    pub fn add_schedules(&mut self, rows: &[ScheduleItem]) -> Result<(), BadRow> {
        let mut groups: IndexMap<String, Vec<&ScheduleItem>> = IndexMap::new();
        for row in rows {
            crate::interrupt::poll();
            let uid = row.uid.filter(|uid| !uid.trim().is_empty()).map_or_else(|| row.made_up_uid(), String::from);
            groups.entry(uid).or_default().push(row);
        }
        for (uid, rows) in &groups {
            let spare_uids = (2..).map(|number| format!("{number}-{uid}")).filter(|it| !groups.contains_key(it));
            self.add_rows_of_uid(uid, rows, spare_uids).map_err(|bad| BadRow { id: uid.clone(), ..bad })?;
        }
        Ok(())
    }

    /// Adds the rows that share a UID. Each series after the first gets the next of `spare_uids`.
    fn add_rows_of_uid(
        &mut self,
        uid: &str,
        rows: &[&ScheduleItem],
        spare_uids: impl Iterator<Item = String>,
    ) -> Result<(), BadRow> {
        let mut whole = rows.iter().filter(|row| row.recurrence_id.is_none());
        let series = whole.next().map(|row| with_overrides(row.to_item(uid, self.zones)?)).transpose()?;
        let (series, mut replacements) = series.map_or((None, Vec::new()), |(item, moved)| (Some(item), moved));
        for (row, start) in rows.iter().filter_map(|row| Some((row, row.recurrence_id?))) {
            let own = row.to_item(uid, self.zones)?;
            let start =
                series.as_ref().unwrap_or(&own).schedule.as_ref().map_or(start, |it| start_in_recurrence(it, start));
            replacements.push(replacing(start, with_moves_applied(own)?));
        }
        match &series {
            Some(series) => self.add(uid, series, &replacements)?,
            None => replacements.iter().try_for_each(|row| self.add_replacement(uid, row))?,
        }
        whole.zip(spare_uids).try_for_each(|(row, uid)| {
            let (series, overrides) = with_overrides(row.to_item(&uid, self.zones)?)?;
            self.add(&uid, &series, &overrides)
        })
    }
}
