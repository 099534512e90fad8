//! The three tables in memory. They take the engine's plans as the extension applies them.

use std::collections::BTreeMap;

use recurring_events_engine::edit::{self, Change, Changes, PlainUpdate, Plan, Replacement, RowError, Target, Write};
use recurring_events_engine::event::Event;
use recurring_events_engine::formats::ical::Properties;
use recurring_events_engine::{Day, Instant, Limit, Window};

use crate::notation::{utc, zones};
use crate::rows::{Row, expand, in_utc, start_of};

/// The id of the first row.
pub const SERIES: usize = 1;

/// A row of `events`, with its recurrence rows and cancellations.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub event: Event<'static>,
    pub series_id: Option<usize>,
    pub original_start: Option<Instant>,
    pub uid: Option<String>,
    pub properties: Properties,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tables {
    pub rows: BTreeMap<usize, Record>,
    last_id: usize,
}

pub fn to_start(starts_at: Instant) -> Changes {
    Changes { starts_at: Change::Set(starts_at), ..Changes::default() }
}

fn sorted(mut days: Vec<Day>) -> Vec<Day> {
    days.sort();
    days
}

impl Tables {
    pub fn of(Row(event): Row) -> Tables {
        let mut tables = Tables::default();
        tables.insert(Record { event, ..Record::default() });
        tables
    }

    pub fn insert(&mut self, record: Record) -> usize {
        self.last_id += 1;
        self.rows.insert(self.last_id, record);
        self.last_id
    }

    pub fn row(&mut self, id: usize) -> &mut Record {
        self.rows.get_mut(&id).unwrap()
    }

    /// Deletes a row and its replacements.
    pub fn delete(&mut self, id: usize) {
        self.rows.retain(|&other, row| other != id && row.series_id != Some(id));
    }

    /// The occurrences in `window` in the order of time, each with the id of its row.
    pub fn occurrences(&self, window: Window) -> Vec<(usize, Event<'static>)> {
        let query = in_utc(window, Limit::NONE);
        let mut found = Vec::new();
        for (&id, row) in &self.rows {
            found.extend(expand(&row.event, &query, zones()).into_iter().map(|event| (id, event)));
        }
        found.sort_by_key(|(_, event)| start_of(event));
        found
    }

    /// Every start, as `03-10 09:00`. That of a replacement is followed by ` for ` and its `original_start`.
    pub fn agenda(&self) -> String {
        let short = |instant: Instant| instant.utc().to_string()[5..16].to_owned();
        let entry = |(id, event): (usize, Event)| match self.rows[&id].original_start {
            Some(original) => format!("{} for {}", short(start_of(&event)), short(original)),
            None => short(start_of(&event)),
        };
        self.occurrences(Window::ALL).into_iter().map(entry).collect::<Vec<_>>().join(", ")
    }

    /// The ids of the rows that replace occurrences of a series, and those rows.
    pub fn replacements(&self, series: usize) -> (Vec<usize>, Vec<Replacement>) {
        let own = self.rows.iter().filter(|(_, row)| row.series_id == Some(series));
        own.map(|(&id, row)| {
            (id, Replacement { event: row.event.clone(), original_start: row.original_start.unwrap() })
        })
        .unzip()
    }

    /// Returns the plan of an edit of the occurrence `at`. The id is that of a series or of a replacement.
    pub fn plan(
        &self,
        id: usize,
        at: Instant,
        edit: impl FnOnce(&Target) -> Result<Plan, RowError>,
    ) -> Result<Plan, RowError> {
        let series = self.rows[&id].series_id.unwrap_or(id);
        let (ids, replacements) = self.replacements(series);
        let event = &self.rows[&series].event;
        edit(&match ids.iter().position(|&other| other == id) {
            Some(index) => Target::of_replacement(event, &replacements, index, at, zones())?,
            None => Target::in_series(event, &replacements, at, zones())?,
        })
    }

    /// Plans an edit and applies it. Returns the id of the row that it results in.
    #[track_caller]
    pub fn edit(&mut self, id: usize, at: Instant, edit: impl FnOnce(&Target) -> Result<Plan, RowError>) -> usize {
        let plan = self.plan(id, at, edit).unwrap();
        self.apply(self.rows[&id].series_id.unwrap_or(id), plan)
    }

    #[track_caller]
    pub fn cancel(&mut self, id: usize, at: &str) {
        self.edit(id, utc(at), |target| target.cancel());
    }

    #[track_caller]
    pub fn restore(&mut self, id: usize, at: &str) {
        self.edit(id, utc(at), |target| target.restore());
    }

    /// Moves one occurrence, and returns the id of its replacement.
    #[track_caller]
    pub fn replace(&mut self, id: usize, at: &str, to: &str) -> usize {
        self.edit(id, utc(at), |target| target.edit(&to_start(utc(to))))
    }

    /// Moves an occurrence and those that follow it, and returns the id of their series.
    #[track_caller]
    pub fn drag(&mut self, id: usize, at: &str, to: &str) -> usize {
        self.edit(id, utc(at), |target| target.edit_following(&to_start(utc(to))))
    }

    /// A plain `UPDATE` of a series, with what its trigger does.
    pub fn update(&mut self, id: usize, change: impl FnOnce(&mut Event<'static>)) {
        let old = self.rows[&id].event.clone();
        change(&mut self.row(id).event);
        let new = self.rows[&id].event.clone();
        if PlainUpdate::may_need_plan(&old, &new, zones()) {
            let plan = PlainUpdate::new(&old, &new, zones()).unwrap().plan(&self.replacements(id).1).unwrap();
            self.apply(id, plan);
        }
    }

    fn apply(&mut self, series: usize, plan: Plan) -> usize {
        let (replacement_ids, _) = self.replacements(series);
        let new_id = self.last_id + 1;
        let id_of = |row| match row {
            edit::Row::Series => series,
            edit::Row::Replacement(index) => replacement_ids[index],
            edit::Row::New => new_id,
        };
        for write in plan.writes {
            match write {
                Write::Update { row, event, .. } => self.row(id_of(row)).event = event,
                Write::Insert { event, original_start } => {
                    let event = Event { cancellations: Vec::new(), ..event };
                    let series_id = original_start.map(|_| series);
                    self.insert(Record { event, series_id, original_start, ..self.rows[&series].clone() });
                }
                Write::Delete(row) => self.delete(id_of(row)),
                // These tables have no columns of an application's.
                Write::PropagateToReplacements { .. } => {}
                Write::ChangeCancellations { row, old, new } => {
                    let stored = std::mem::replace(&mut self.row(id_of(row)).event.cancellations, new);
                    assert_eq!(sorted(stored), sorted(old), "the plan is wrong about what the row has");
                }
                Write::MoveCancellations { to, moves } => {
                    self.row(series).event.cancellations.retain(|day| moves.iter().all(|(old, _)| old != day));
                    self.row(id_of(to)).event.cancellations.extend(moves.iter().map(|(_, new)| new));
                }
                Write::MoveReplacements { to, moves } => {
                    for (index, start) in moves {
                        let row = self.row(replacement_ids[index]);
                        row.series_id = Some(id_of(to));
                        row.original_start = Some(start);
                    }
                }
            }
        }
        id_of(plan.result)
    }
}
