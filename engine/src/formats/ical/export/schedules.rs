//! This module exports schedules from a table of the application's own.

use rustc_hash::FxHashMap;

use super::{BadRow, Column, Entry, Export, Item, Source};
use crate::formats::ical::ColumnValue;
use crate::formats::ical::component::uid_from_content;
use crate::rule::{NominalDuration, Stamp};
use crate::schedule::{ResolvedSchedule, Schedule, ScheduleError};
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
}

/// Why the rows of one UID cannot be exported.
#[derive(Debug)]
pub struct BadSchedule {
    /// Their UID.
    pub uid: String,
    /// What is wrong with one of them.
    pub error: ScheduleError,
}

impl Export<'_> {
    /// Adds rows that come in any order. Each series is written where its UID first comes.
    pub fn add_schedules(&mut self, rows: &[ScheduleItem]) -> Result<(), BadSchedule> {
        let mut groups: Vec<(String, Vec<usize>)> = Vec::new();
        let mut group_of_uid = FxHashMap::default();
        for (index, row) in rows.iter().enumerate() {
            crate::interrupt::poll();
            let uid = row.uid.filter(|uid| !uid.trim().is_empty()).map_or_else(|| row.made_up_uid(), String::from);
            let group = *group_of_uid.entry(uid.clone()).or_insert(groups.len());
            if group == groups.len() {
                groups.push((uid, Vec::new()));
            }
            groups[group].1.push(index);
        }
        for (uid, indexes) in groups {
            let rows: Vec<ScheduleItem> = indexes.into_iter().map(|index| rows[index]).collect();
            let spare_uids = (2..).map(|number| format!("{number}-{uid}")).filter(|it| !group_of_uid.contains_key(it));
            let added = self.add_rows_of_uid(&uid, &rows, spare_uids);
            added.map_err(|error| BadSchedule { uid, error })?;
        }
        Ok(())
    }

    /// Adds the rows that share a UID. Each series after the first gets the next of `spare_uids`.
    fn add_rows_of_uid(
        &mut self,
        uid: &str,
        rows: &[ScheduleItem],
        spare_uids: impl Iterator<Item = String>,
    ) -> Result<(), ScheduleError> {
        let zones = self.zones;
        let error_of = |BadRow::<ScheduleError> { error, .. }| error;
        let mut whole = rows.iter().filter(|row| row.recurrence_id.is_none());
        let series = whole.next().map(|row| ResolvedItem::of(uid.into(), row, zones)).transpose()?;

        let mut replacements = Vec::new();
        for (row, start) in rows.iter().filter_map(|row| Some((row, row.recurrence_id?))) {
            let mut own = ResolvedItem::of(String::new(), row, zones)?;
            // A recurrence has whole days in UTC.
            let clock = &series.as_ref().unwrap_or(&own).schedule;
            let is_date = clock.schedule().is_all_day()
                && clock.zone().wall(start - SECOND).day() < clock.zone().wall(start).day();
            let start = if is_date { clock.zone().wall(start).day().midnight().in_utc() } else { start };
            own.item.id = Stamp::Utc(start.clamp(Instant::FIRST, Instant::LAST)).value();
            own.item.original_start = Some(start);
            replacements.push(own);
        }
        match &series {
            Some(series) => self.add_group(uid, series, &replacements),
            None => replacements.iter().try_for_each(|row| self.add_lone_override(uid, row)),
        }
        .map_err(error_of)?;
        for (row, uid) in whole.zip(spare_uids) {
            let other = ResolvedItem::of(uid.clone(), row, zones)?;
            self.add_group(&uid, &other, &[]).map_err(error_of)?;
        }
        Ok(())
    }
}

/// A row whose schedule has found its zone.
struct ResolvedItem {
    item: Item,
    schedule: ResolvedSchedule,
}

impl ResolvedItem {
    fn of(id: String, row: &ScheduleItem, zones: &dyn Zones) -> Result<ResolvedItem, ScheduleError> {
        crate::interrupt::poll();
        let summary = |text: &str| Column {
            name: "summary".into(),
            property: "SUMMARY".into(),
            value: ColumnValue::Text(text.into()),
            is_requested: true,
        };
        let columns = row.summary.map(summary).into_iter().collect();
        let item = Item { id, properties: row.properties.map(String::from), columns, ..Item::default() };
        Ok(ResolvedItem { item, schedule: Schedule::from_stored_bytes(row.schedule)?.resolve(zones)? })
    }
}

impl Source for ResolvedItem {
    type Error = ScheduleError;

    fn item(&self) -> &Item {
        &self.item
    }

    fn entry<'a>(&'a self, zones: &'a dyn Zones) -> Result<Option<Entry<'a>>, BadRow<ScheduleError>> {
        let schedule = self.schedule.schedule();
        let (days, micros) = schedule.length();
        let has_calendar_days = days > 0 && !schedule.is_all_day() && !schedule.is_one_off();
        let duration = has_calendar_days.then(|| NominalDuration { days: days.into(), seconds: micros / SECOND });
        let recurrence = self.schedule.to_recurrence_for_file(zones).map_err(|error| self.item.bad_row(error))?;
        Ok(Some(Entry { item: &self.item, recurrence, duration }))
    }
}
