//! The aggregates `load` and `first_overload`, and the capacity check.

use engine::availability::{AvailabilityError, LoadChange, Pool};
use engine::time::TimeRange;
use engine::{Instant, Window};
use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::Oid;

use crate::capacity::{CheckedPools, ColumnNames, Side, add_check, drop_check};
use crate::postgres::aggregate::{Serialized, StateList};
use crate::postgres::error::{OrRaise, fail};
use crate::postgres::load_steps::LoadSteps;
use crate::postgres::trigger::RowTrigger;
use crate::schedule_datum::{SharedSchedule, StoredSchedule, with_zones};
use crate::settings;

sql_functions!(load_add, load_combine, load_serialize, load_deserialize, load_final);
sql_functions!(first_overload_add, first_overload_final);
sql_functions!(add_capacity_check, drop_capacity_check, check_booking, check_pool);

/// The state of `load`: a header with its range, and then the changes so far, which may be unsorted.
type Load<'a> = StateList<'a, LoadChange>;
const HEADER: usize = 2;

fn range_of(load: &mut Load) -> Option<TimeRange> {
    load.items().first_chunk().copied().map(LoadChange::range_of)
}

/// Gives an empty state its range, and refuses another range for any other.
fn set_range(load: &mut Load, during: TimeRange) {
    match range_of(load) {
        None => LoadChange::header_of(during).into_iter().for_each(|item| load.push(item)),
        Some(range) => (range == during).then_some(()).ok_or(AvailabilityError::Differs("during")).or_raise(),
    }
}

fn join_changes<'a>(load: &'a mut Load) -> &'a [LoadChange] {
    let len = LoadChange::join_all(&mut load.items()[HEADER..]).or_raise();
    load.truncate(HEADER + len);
    &load.items()[HEADER..]
}

fn add(load: &mut Load, change: LoadChange) {
    load.push_or_shorten(change, |load| _ = join_changes(load));
}

fn load_add<'a>(
    mut load: Load<'a>,
    schedule: Option<SharedSchedule>,
    during: Option<TimeRange>,
    quantity: Option<i64>,
) -> Load<'a> {
    let Some(during) = during else { return load };
    set_range(&mut load, during);
    if let Some((schedule, quantity)) = schedule.zip(quantity) {
        let limit = settings::limit("max_count", None);
        LoadChange::of_schedule(&schedule, during, quantity, limit, |change| add(&mut load, change)).or_raise();
    }
    load
}

fn load_combine<'a>(mut load: Load<'a>, mut other: Load) -> Load<'a> {
    let Some(during) = range_of(&mut other) else { return load };
    set_range(&mut load, during);
    for &change in &other.items()[HEADER..] {
        pgrx::check_for_interrupts!();
        add(&mut load, change);
    }
    load
}

fn load_serialize(mut load: Load) -> Serialized<LoadChange> {
    join_changes(&mut load);
    Serialized(load)
}

fn load_deserialize(Serialized(load): Serialized<LoadChange>) -> Load {
    load
}

fn load_final(mut load: Load) -> LoadSteps {
    LoadSteps(
        range_of(&mut load).map_or(Vec::new(), |during| LoadChange::steps(join_changes(&mut load), during).or_raise()),
    )
}

/// The state of `first_overload`: a field with the capacity, and then two for each booking, with its schedule and quantity.
type Bookings<'a> = StateList<'a, u8>;

fn number_in(field: Option<&[u8]>) -> Option<i64> {
    Some(i64::from_ne_bytes(field?.try_into().ok()?))
}

fn first_overload_add<'a>(
    mut bookings: Bookings<'a>,
    schedule: Option<StoredSchedule>,
    quantity: Option<i64>,
    capacity: Option<i64>,
) -> Bookings<'a> {
    let first = bookings.fields().next().map(number_in);
    match first {
        None => bookings.push_field(capacity.map(i64::to_ne_bytes).as_ref().map(|bytes| &bytes[..])),
        Some(first) => (first == capacity).then_some(()).ok_or(AvailabilityError::Differs("capacity")).or_raise(),
    }
    if let Some((StoredSchedule(schedule), quantity)) = schedule.zip(quantity) {
        bookings.push_field(Some(schedule));
        bookings.push_field(Some(&quantity.to_ne_bytes()));
    }
    bookings
}

fn first_overload_final(mut bookings: Bookings) -> Option<Instant> {
    let (mut fields, mut pool) = (bookings.fields(), Pool::default());
    let capacity = number_in(fields.next()?)?;
    while let Some((schedule, quantity)) = fields.next().zip(fields.next()) {
        let (schedule, quantity) = schedule.zip(number_in(quantity))?;
        with_zones(|zones| pool.add(schedule, quantity, zones)).or_raise();
    }
    Some(pool.first_overload(capacity, Window::ALL, None).or_raise()?.at)
}

/// A call with a NULL must not pass for one that has added the check.
fn required<T>(name: &str, argument: Option<T>) -> T {
    argument.unwrap_or_else(|| fail(PgSqlErrorCode::ERRCODE_NULL_VALUE_NOT_ALLOWED, format!("{name} is NULL"), None))
}

fn add_capacity_check(
    bookings: Option<Oid>,
    pool: Option<&str>,
    capacity: Option<&str>,
    schedule: Option<&str>,
    quantity: Option<&str>,
) {
    let [pool, capacity, schedule] =
        [("pool", pool), ("capacity", capacity), ("schedule", schedule)].map(|(name, it)| required(name, it).into());
    add_check(
        required("bookings", bookings),
        ColumnNames { pool, capacity, schedule, quantity: quantity.map(String::from) },
    );
}

fn drop_capacity_check(bookings: Option<Oid>, pool: Option<&str>) {
    drop_check(required("bookings", bookings), required("pool", pool));
}

fn check_booking(checked: &mut CheckedPools, trigger: RowTrigger) {
    checked.check(&trigger, Side::Bookings);
}

fn check_pool(checked: &mut CheckedPools, trigger: RowTrigger) {
    checked.check(&trigger, Side::Pools);
}
