//! The GiST operator class of `recurring.schedule`. The engine's `schedule::index` has the keys and their logic.

use std::cmp::Ordering;

use engine::schedule::Schedule;
use engine::schedule::index::{Key, KeySearch, split};
use engine::time::TimeRange;

use crate::postgres::error::OrRaise;
use crate::postgres::gist::{Entry, KeyOrder, Out, Page, PageEntries, Query, SortSupport, Split, UnionEntries};
use crate::postgres::parameter::LatestOperand;
use crate::postgres::range::time_range;
use crate::schedule_datum::with_zones;

sql_functions!(schedule_gist_consistent, schedule_gist_distance, schedule_gist_compress, schedule_gist_union);
sql_functions!(schedule_gist_penalty, schedule_gist_picksplit, schedule_gist_same, schedule_gist_sortsupport);

// The numbers of the operators in the operator class.
const OVERLAPS_RANGE: i64 = 1;
const CONTAINS_INSTANT: i64 = 2;
const CONFLICTS: i64 = 3;

#[inline(always)]
fn key(bytes: &[u8]) -> Key<'_> {
    Key::from_bytes(bytes).or_raise()
}

fn union_of<'a>(keys: impl Iterator<Item = Key<'a>>) -> Vec<u8> {
    keys.reduce(|all, key| all.union(&key)).map(|all| all.to_bytes()).unwrap_or_default()
}

/// Returns the bytes of the key for the bytes of a schedule.
fn key_of(schedule: &[u8]) -> Vec<u8> {
    Key::of(&Schedule::from_stored_bytes(schedule).or_raise()).to_bytes()
}

fn schedule_gist_consistent(
    search: &mut KeySearch,
    latest_range: &mut LatestOperand<TimeRange>,
    latest_key: &mut LatestOperand<Vec<u8>>,
    entry: Entry,
    query: Query,
) -> Option<bool> {
    *query.recheck = true;
    let entry = key(entry.bytes());
    with_zones(|zones| match query.strategy {
        OVERLAPS_RANGE => {
            let range = latest_range.get(query.operand(), |_| time_range(query.operand()))?;
            Some(search.may_overlap(&entry, *range, zones))
        }
        CONTAINS_INSTANT => Some(search.may_overlap(&entry, TimeRange::at(query.operand().instant()?), zones)),
        CONFLICTS => {
            let other = latest_key.get(query.operand(), |schedule| Some(key_of(schedule)))?;
            Some(search.may_conflict(&entry, &key(other), zones))
        }
        _ => None,
    })
}

fn schedule_gist_distance(search: &mut KeySearch, entry: Entry, query: Query) -> f64 {
    *query.recheck = true;
    let Some(instant) = query.operand().instant() else { return 0.0 };
    with_zones(|zones| search.seconds_until_start(&key(entry.bytes()), instant, zones))
}

fn schedule_gist_compress(entry: Entry) -> Entry {
    entry.compressed(key_of)
}

fn schedule_gist_union(entries: UnionEntries) -> Vec<u8> {
    union_of(entries.keys().map(key))
}

fn schedule_gist_penalty<'a>(existing: Entry, new: Entry, penalty: Out<'a, f32>) -> Out<'a, f32> {
    penalty.set(key(existing.bytes()).penalty(&key(new.bytes())))
}

fn schedule_gist_picksplit<'a>(entries: PageEntries, result: Split<'a>) -> Split<'a> {
    let keys: Vec<Key> = entries.keys().map(key).collect();
    let pages = split(&keys).map(|members| Page { key: union_of(members.iter().map(|&index| keys[index])), members });
    result.set(&entries, pages)
}

fn schedule_gist_same<'a>(first: &[u8], second: &[u8], result: Out<'a, bool>) -> Out<'a, bool> {
    result.set(first == second)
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
