//! "This event" and "this and following events".

pub mod changes;
pub mod store;

use engine::Instant;
use engine::edit::{Editor, Following, Split};
use pgrx::pg_sys::Datum;

use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::{self, nothing};
use crate::postgres::error::refuse;
use crate::postgres::zones::ServerZones;
use crate::tables::Id;
use crate::tables::patch::{Patch, time_text};
use changes::Edit;
use store::{Store, Stored};

sql_functions!(cancel_occurrence, restore_occurrence, edit_occurrence, cancel_following, edit_following);

/// The occurrence that a call names, in its locked series.
pub struct Target<'a> {
    pub store: &'a Store,
    pub zones: &'a ServerZones,
    pub series: Stored,
    /// Its start in the series.
    pub at: Instant,
    pub replacement: Option<Stored>,
}

impl<'a> Target<'a> {
    /// The occurrence of a locked series at `at`, which need not exist.
    pub fn in_series(store: &'a Store, zones: &'a ServerZones, series: Stored, at: Instant) -> Target<'a> {
        let replacement = store.replacements(&series.id, "=", at).pop();
        Target { store, zones, series, at, replacement }
    }

    fn named(store: &'a Store, zones: &'a ServerZones, arguments: Arguments) -> Target<'a> {
        let required =
            |name: &str| -> ! { refuse(format!("{name} must not be NULL"), "Pass what recurring_events_for gave.") };
        let id = store.id(arguments.get(0).id().unwrap_or_else(|| required("event_id")));
        let at = arguments.get(1).moment("occurrence").unwrap_or_else(|| required("occurrence")).in_utc();
        let target = match store.lock_series(&id) {
            (series, None) => Target::in_series(store, zones, series, at),
            (series, Some(row)) => {
                if row.original_start != Some(at) {
                    row.blame(row.editor(zones).require(at));
                }
                Target { store, zones, series, at: row.original_start.unwrap_or(at), replacement: Some(row) }
            }
        };
        if target.replacement.is_none() {
            target.series.blame(target.editor().require(at));
        }
        target
    }

    pub fn editor(&self) -> Editor<'_> {
        self.series.editor(self.zones)
    }

    fn delete_replacement(&self) {
        self.replacement.iter().for_each(|row| self.store.delete(&row.id));
    }

    /// Takes the occurrence out of the series itself.
    pub fn exclude(&self) {
        self.store.save(&self.series, &self.series.blame(self.editor().cancel(&[self.at])), Patch::default());
    }

    pub fn cancel(&self) {
        self.delete_replacement();
        self.exclude();
    }

    fn restore(&self) {
        self.delete_replacement();
        self.store.save(&self.series, &self.series.blame(self.editor().restore(self.at)), Patch::default());
    }

    pub fn edit(&self, edit: &Edit) -> Id {
        let Target { store, series, at, .. } = self;
        if let Some(row) = &self.replacement {
            store.save(row, &row.blame(edit.schedule.apply_to_one_off(&row.event, self.zones)), edit.others_in_place());
            return row.id.clone();
        }
        let event = series.blame(self.editor().replacement(*at, &edit.schedule));
        let patch = edit.others.clone().with("series_id", &*series.id.text).with("original_start", time_text(*at));
        let id = store.copy(series, &event, patch);
        self.exclude();
        id
    }

    /// Where the series is cut: at the occurrence, or for a replacement whose own is gone, at the next one.
    fn cut(&self) -> Option<Instant> {
        self.editor().first_from(self.at)
    }

    fn cancel_following(&self) {
        let Target { store, series, .. } = self;
        store.replacements(&series.id, ">=", self.at).iter().for_each(|row| store.delete(&row.id));
        match self.cut().map(|at| series.blame(self.editor().head(at))) {
            Some(Some(head)) => store.save(series, &head, Patch::default()),
            Some(None) => store.delete(&series.id),
            None => {}
        }
    }

    fn edit_following(&self, edit: &Edit) -> Id {
        let Target { store, series, zones, .. } = self;
        let at = self.cut().unwrap_or(self.at);
        series.blame(self.editor().require(at));
        let Split { head, tail } = series.blame(self.editor().split(at));
        let replacements = store.replacements(&series.id, ">=", if head.is_some() { self.at } else { Instant::MIN });
        let starts: Vec<Instant> = replacements.iter().filter_map(|row| row.original_start).collect();
        let Following { event, cancellations, replaced } =
            series.blame(series.blame(Editor::new(&tail, *zones)).change(at, &edit.schedule, &starts));

        store.pass_on(&series.id, self.at, &edit.for_replacements(&store.events));

        // Cancellation rows are moved, so that they keep the application's columns, and not saved anew.
        let unmoved = |event: &engine::event::Event<'static>| engine::event::Event {
            cancellations: series.event.cancellations.clone(),
            ..event.clone()
        };
        let (id, moves): (Id, Vec<_>) = match &head {
            None => {
                store.save(series, &unmoved(&event), edit.others_in_place());
                (series.id.clone(), cancellations)
            }
            Some(head) => {
                let id = store.copy(series, &event, edit.others.clone());
                store.save(series, &unmoved(head), Patch::default());
                let moves = cancellations.into_iter().filter(|(day, _)| !head.cancellations.contains(day)).collect();
                (id, moves)
            }
        };
        if self.replacement.is_some() {
            self.edit(&edit.of_first_replacement(&store.events, at == self.at));
        }
        store.move_cancellations(&series.id, &id, &moves);
        store.save_cancellations(&id, &Vec::from_iter(moves.iter().map(|moved| moved.1)), &event.cancellations);
        for (row, start) in replacements
            .iter()
            .zip(replaced)
            .filter(|(row, start)| id != series.id || row.original_start != Some(*start))
        {
            store.events.update_row(
                &row.id,
                &Patch::default().with("series_id", &*id.text).with("original_start", time_text(start)),
            );
        }
        id
    }
}

fn act(call: &mut Call, action: fn(&Target)) -> Option<Datum> {
    let (arguments, zones) = call.with_state::<ServerZones>();
    action(&Target::named(&Store::open("editing"), zones, arguments));
    nothing()
}

fn change(call: &mut Call, action: fn(&Target, &Edit) -> Id) -> Option<Datum> {
    let (arguments, zones) = call.with_state::<ServerZones>();
    let store = Store::open("editing");
    let edit = Edit::parse(arguments.get(2).printed().as_deref(), &store.events);
    Some(datum::id(arguments, &action(&Target::named(&store, zones, arguments), &edit).text))
}

fn cancel_occurrence(call: &mut Call) -> Option<Datum> {
    act(call, |target| target.cancel())
}

fn restore_occurrence(call: &mut Call) -> Option<Datum> {
    act(call, |target| target.restore())
}

fn cancel_following(call: &mut Call) -> Option<Datum> {
    act(call, |target| target.cancel_following())
}

fn edit_occurrence(call: &mut Call) -> Option<Datum> {
    change(call, |target, edit| target.edit(edit))
}

fn edit_following(call: &mut Call) -> Option<Datum> {
    change(call, |target, edit| target.edit_following(edit))
}
