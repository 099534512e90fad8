//! The GiST operator class of `recurring.schedule`. The engine's `schedule::index` has the keys and their logic.

use std::cmp::Ordering;

use engine::schedule::Schedule;
use engine::schedule::index::{Key, KeySearch, split};
use engine::time::TimeRange;
use pgrx::pg_sys::Datum;

use crate::postgres::datum::ToDatum;
use crate::postgres::error::OrRaise;
use crate::postgres::gist::{Entries, Entry, KeyOrder, Out, Page, Query, SortSupport, Split};
use crate::postgres::range::time_range;
use crate::postgres::value::Value;
use crate::schedule_datum::with_zones;

sql_functions!(schedule_gist_consistent, schedule_gist_distance, schedule_gist_compress, schedule_gist_union);
sql_functions!(schedule_gist_penalty, schedule_gist_picksplit, schedule_gist_same, schedule_gist_sortsupport);

// The numbers of the operators in the operator class.
const OVERLAPS_RANGE: i64 = 1;
const CONTAINS_INSTANT: i64 = 2;

fn key(bytes: &[u8]) -> Key<'_> {
    Key::from_bytes(bytes).or_raise()
}

fn union_of<'a>(keys: impl Iterator<Item = Key<'a>>) -> Vec<u8> {
    keys.reduce(|all, key| all.union(&key)).map(|all| all.to_bytes()).unwrap_or_default()
}

/// The range of the latest call. Reading a range takes longer than testing a key.
#[derive(Default)]
struct LatestRange(Option<(Vec<u8>, TimeRange)>);

impl LatestRange {
    fn read(&mut self, range: Value) -> Option<TimeRange> {
        let bytes = range.stored_bytes()?;
        match &self.0 {
            Some((latest, range)) if latest == bytes => Some(*range),
            _ => Some(self.0.insert((bytes.to_vec(), time_range(range)?)).1),
        }
    }
}

fn schedule_gist_consistent(
    search: &mut KeySearch,
    latest: &mut LatestRange,
    entry: Entry,
    query: Query,
    recheck: Out<bool>,
) -> bool {
    recheck.set(true);
    let during = match query.strategy {
        OVERLAPS_RANGE => latest.read(query.operand),
        CONTAINS_INSTANT => query.operand.instant().map(TimeRange::at),
        _ => None,
    };
    during.is_none_or(|during| with_zones(|zones| search.may_overlap(&key(entry.bytes()), during, zones)))
}

fn schedule_gist_distance(search: &mut KeySearch, entry: Entry, query: Query, recheck: Out<bool>) -> f64 {
    recheck.set(true);
    let Some(instant) = query.operand.instant() else { return 0.0 };
    with_zones(|zones| search.seconds_until_start(&key(entry.bytes()), instant, zones))
}

fn schedule_gist_compress(entry: Entry) -> Datum {
    entry.compressed(|bytes| Key::of(&Schedule::from_stored_bytes(bytes).or_raise()).to_bytes())
}

fn schedule_gist_union(entries: Entries) -> Datum {
    union_of(entries.union_keys().map(key)).datum()
}

fn schedule_gist_penalty(existing: Entry, new: Entry, penalty: Out<f32>) -> Datum {
    penalty.set(key(existing.bytes()).penalty(&key(new.bytes())))
}

fn schedule_gist_picksplit(entries: Entries, result: Split) -> Datum {
    let keys: Vec<Key> = entries.picksplit_keys().map(key).collect();
    result.set(split(&keys).map(|members| Page { key: union_of(members.iter().map(|&index| keys[index])), members }))
}

fn schedule_gist_same(first: Value, second: Value, result: Out<bool>) -> Datum {
    result.set(first.stored_bytes() == second.stored_bytes())
}

struct BuildOrder;

impl KeyOrder for BuildOrder {
    fn compare(first: &[u8], second: &[u8]) -> Ordering {
        // Only keys that `compress` has just made are sorted.
        Key::from_bytes(first)
            .ok()
            .zip(Key::from_bytes(second).ok())
            .map_or(Ordering::Equal, |(a, b)| a.build_order(&b))
    }
}

fn schedule_gist_sortsupport(sort: SortSupport) {
    sort.sort_by::<BuildOrder>();
}
