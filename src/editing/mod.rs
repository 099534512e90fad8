//! "This event" and "this and following events".

pub mod changes;
pub mod store;

use engine::edit::{Editor, Following, Split};
use engine::{Day, Instant, Window};
use pgrx::pg_sys::Datum;

use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::{self, nothing};
use crate::postgres::error::{refuse, warn};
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
    /// The rows that replace it, the named one first. Version 0.1.0 could leave more than one.
    pub replacements: Vec<Stored>,
    /// Whether the call names a replacement by its own id, and so means that row alone.
    names_one_row: bool,
}

/// A replacement, and the start in its series that it stands for.
struct Replacement {
    row: Stored,
    at: Instant,
}

/// Returns the series' replacements whose `original_start` lies in `window`, which has whole days.
fn replacements_in(store: &Store, series: &Stored, zones: &ServerZones, window: Window) -> Vec<Replacement> {
    let rows = store.replacements(&series.id, window);
    let original_starts: Vec<Instant> = rows.iter().filter_map(|row| row.original_start).collect();
    let starts = series.editor(zones).replaced_starts(&original_starts).into_iter().zip(original_starts);
    rows.into_iter()
        .zip(starts)
        .map(|(row, (now, original))| Replacement { row, at: now.unwrap_or(original) })
        .collect()
}

impl<'a> Target<'a> {
    /// The occurrence of a locked series at `named`, which need not exist. A replaced one may be named by its time in
    /// the series, or by its replacement's `original_start`.
    pub fn in_series(store: &'a Store, zones: &'a ServerZones, series: Stored, named: Instant) -> Target<'a> {
        let of_the_day = replacements_in(store, &series, zones, series.editor(zones).day_around(named));
        let exact = of_the_day.iter().find(|replacement| replacement.row.original_start == Some(named));
        let at = exact.map_or(named, |replacement| replacement.at);
        let replacements = of_the_day.into_iter().filter(|other| other.at == at).map(|other| other.row).collect();
        Target { store, zones, series, at, replacements, names_one_row: false }
    }

    fn named(store: &'a Store, zones: &'a ServerZones, arguments: Arguments) -> Target<'a> {
        let required =
            |name: &str| -> ! { refuse(format!("{name} must not be NULL"), "Pass what recurring_events_for gave.") };
        let id = store.id(arguments.get(0).id().unwrap_or_else(|| required("event_id")));
        let at = arguments.get(1).moment("occurrence").unwrap_or_else(|| required("occurrence")).in_utc();
        let (series, named_row) = store.lock_series(&id);
        let Some(row) = named_row else {
            let target = Target::in_series(store, zones, series, at);
            if target.replacements.is_empty() {
                target.series.blame(target.editor().require(at));
            }
            return target;
        };
        let mut target = Target::in_series(store, zones, series, row.original_start.unwrap_or(at));
        if row.original_start != Some(at) && target.at != at {
            row.blame(row.editor(zones).require(at));
        }
        target.replacements.retain(|other| other.id != row.id);
        target.replacements.insert(0, row);
        Target { names_one_row: true, ..target }
    }

    pub fn editor(&self) -> Editor<'_> {
        self.series.editor(self.zones)
    }

    /// Deletes the replacements that the call means. Returns whether that leaves none.
    fn delete_replacements(&self) -> bool {
        let meant = if self.names_one_row { &self.replacements[..1] } else { &self.replacements };
        meant.iter().for_each(|row| self.store.delete(&row.id));
        meant.len() == self.replacements.len()
    }

    /// Returns the replacements that stand for `from` or a later start.
    fn replacements_from(&self, from: Instant) -> Vec<Replacement> {
        let window = Window::since(self.editor().day_around(from).from);
        let mut found = replacements_in(self.store, &self.series, self.zones, window);
        found.retain(|replacement| replacement.at >= from);
        found
    }

    /// Takes the occurrence out of the series itself.
    pub fn exclude(&self) {
        self.store.save(&self.series, &self.series.blame(self.editor().cancel(&[self.at])), Patch::default());
    }

    pub fn cancel(&self) {
        self.delete_replacements();
        self.exclude();
    }

    fn restore(&self) {
        if !self.delete_replacements() {
            return;
        }
        if self.editor().require(self.at).is_err() {
            let (series, at) = (&self.series.id.text, self.at.utc());
            warn(&format!(
                "event {series} no longer has an occurrence at \"{at}\", so its replacement is only deleted"
            ));
        }
        self.store.save(&self.series, &self.series.blame(self.editor().restore(self.at)), Patch::default());
    }

    pub fn edit(&self, edit: &Edit) -> Id {
        let Target { store, series, at, .. } = self;
        if let Some(row) = self.replacements.first() {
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
        self.replacements_from(self.at).iter().for_each(|replacement| store.delete(&replacement.row.id));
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
        let replacements = self.replacements_from(if head.is_some() { self.at } else { Instant::MIN });
        let starts: Vec<Instant> = replacements.iter().map(|replacement| replacement.at).collect();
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
        if !self.replacements.is_empty() {
            self.edit(&edit.of_first_replacement(&store.events, at == self.at));
        }
        // What neither half keeps goes first, since another cancellation may be about to take its date.
        let head_days = head.iter().flat_map(|head| head.cancellations.iter().copied());
        let kept: Vec<Day> = head_days.chain(moves.iter().map(|moved| moved.0)).collect();
        store.save_cancellations(&series.id, &series.event.cancellations, &kept);
        store.move_cancellations(&series.id, &id, &moves);
        store.save_cancellations(&id, &Vec::from_iter(moves.iter().map(|moved| moved.1)), &event.cancellations);
        let rows = replacements.iter().map(|replacement| &replacement.row);
        store.move_replacements(&id, rows.zip(replaced).collect());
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
