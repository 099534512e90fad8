//! Adds and drops the triggers of a capacity check. Both run with the caller's rights.

use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::Oid;

use super::pool::{PoolKey, Scope};
use super::tables::{ColumnNames, Side, Tables};
use super::twins::{CheckTrigger, booking_triggers_on, twins_of};
use crate::postgres::error::{Constraint, fail, refuse, warn_with_hint};
use crate::postgres::relation;
use crate::postgres::row::Row;
use crate::postgres::session;
use crate::postgres::spi::{Access, literal, quoted};
use crate::postgres::table::Table;
use crate::postgres::transaction::without_forced_policies;

/// Returns the triggers of the check on a column. `pools` is the table to which that column refers.
fn existing_triggers(bookings: Oid, pool: &str, pools: Option<Oid>) -> Vec<CheckTrigger> {
    let has_one_key = |pools: Oid| {
        let sql = "SELECT FROM pg_constraint WHERE conrelid = $1::oid AND confrelid = $2::oid";
        let [bookings, pools] = [bookings, pools].map(|id| id.to_u32().to_string());
        Access::Catalog.query(sql, &[Some(&bookings), Some(&pools)], |_| ()).len() == 1
    };
    let with_twin = |own: CheckTrigger| {
        let twin = twins_of(own.id, Side::Bookings).into_iter().max_by_key(|twin| twin.name == own.name);
        // After a rename of the column, the check has its old name. With one key between the tables, it can be no other check.
        let is_renamed = relation::column_type(bookings, &own.pool).is_none()
            && twin.as_ref().is_some_and(|twin| Some(twin.table) == pools && has_one_key(twin.table));
        (own.pool == pool || is_renamed).then(|| [own].into_iter().chain(twin))
    };
    booking_triggers_on(bookings).into_iter().filter_map(with_twin).flatten().collect()
}

fn drop_triggers(triggers: &[CheckTrigger]) {
    for CheckTrigger { name, table, .. } in triggers {
        Table::lock_against_writes_as_owner(*table);
        Access::Write.run_once(&format!("DROP TRIGGER {} ON {}", quoted(name), Table::locked(*table).qualified_name()));
    }
}

fn has_trigger(table: &Table, name: &str) -> bool {
    let sql = "SELECT FROM pg_trigger WHERE tgrelid = $1::oid AND tgname = $2::name";
    !Access::Catalog.query(sql, &[Some(&table.id.to_u32().to_string()), Some(name)], |_| ()).is_empty()
}

/// Returns the name of the check, with a number after it from the second on.
fn name_of(Tables { bookings, names, .. }: &Tables, number: u32) -> String {
    let label = if number == 0 { "capacity".into() } else { format!("capacity{number}") };
    relation::name_for(&bookings.name, &names.pool, &label)
}

fn create_triggers(tables @ Tables { bookings, pools, names, .. }: &Tables) {
    let columns = [&names.pool, &names.capacity, &names.schedule].into_iter().chain(&names.quantity);
    let arguments = Vec::from_iter(columns.map(|name| literal(name))).join(", ");
    // One edit of a series in `events` takes several statements, between which it may overlap itself.
    let initially = if has_trigger(bookings, "zzz_recurring_schedule") { "DEFERRED" } else { "IMMEDIATE" };
    for (side, table, other) in [(Side::Bookings, bookings, pools), (Side::Pools, pools, bookings)] {
        // Tables of one name in two schemas may share their pools.
        let name =
            (0..).map(|number| name_of(tables, number)).find(|name| !has_trigger(table, name)).unwrap_or_default();
        let from = if table.is_partitioned { String::new() } else { format!("FROM {}", other.qualified_name()) };
        // It has no list of columns, since UPDATE OF would miss what a BEFORE trigger changes.
        Access::Write.run_once(&format!(
            "CREATE CONSTRAINT TRIGGER {} AFTER INSERT OR UPDATE ON {} {from} DEFERRABLE INITIALLY {initially}
             FOR EACH ROW EXECUTE FUNCTION {}({arguments})",
            quoted(&name),
            table.qualified_name(),
            side.function()
        ));
    }
}

fn check_all_pools(tables: &Tables, check: &Constraint) {
    const MOST_LISTED: usize = 10;
    let (mut count, key_length) = (0, tables.key_names(Side::Pools).count());
    let describe = |row: Row| {
        count += 1;
        let capacity = row.at(0).integer().filter(|_| count <= MOST_LISTED)?;
        let values = (1..=key_length).map(|index| row.bound_at(index)).collect::<Option<_>>()?;
        let key = PoolKey { tables, given: Side::Pools, values };
        Some(key.describe(key.first_overload(capacity, Scope::All)?, Some(capacity)))
    };
    let sql = tables.overloaded_pools_sql();
    let listed = session::for_catalog_query(|| without_forced_policies(|| Access::Latest.query(&sql, &[], describe)));
    if count > 0 {
        let more = (count > MOST_LISTED).then(|| format!("There are {count} such pools."));
        let detail = Vec::from_iter(listed.into_iter().flatten().chain(more)).join("\n");
        let message = format!("could not add capacity check \"{}\", since a pool is overbooked", check.name);
        check.fail(PgSqlErrorCode::ERRCODE_EXCLUSION_VIOLATION, &message, Some(detail), None);
    }
}

fn warn_unless_indexed(tables: &Tables) {
    let sql = "SELECT FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
               WHERE indrelid = $1::oid AND attname = $2::name";
    let table = tables.bookings.id.to_u32().to_string();
    let leads_an_index = |name: &str| !Access::Catalog.query(sql, &[Some(&table), Some(name)], |_| ()).is_empty();
    if !tables.key_names(Side::Bookings).any(leads_an_index) {
        let columns = Vec::from_iter(tables.key_names(Side::Bookings).map(quoted)).join(", ");
        warn_with_hint(
            &format!("without an index on its pool, each write will read all of table \"{}\"", tables.bookings.name),
            &format!("CREATE INDEX ON {} ({columns})", tables.bookings.qualified_name()),
        );
    }
}

/// Adds a check, or replaces the one on that column, and checks the rows that are there.
pub fn add_check(bookings: Oid, names: ColumnNames) {
    Table::lock_against_writes_as_owner(bookings);
    if relation::partition_root(bookings) != bookings {
        let message = format!("table \"{}\" is a partition", Table::locked(bookings).name);
        refuse(message, "Name the partitioned table, so that the bookings of all its partitions count.");
    }
    let tables = Tables::of(bookings, None, names).unwrap_or_else(|it| fail(it.code, it.message, Some(it.hint)));
    Table::lock_against_writes_as_owner(tables.pools.id);
    // The rows come first, since dropping a trigger keeps readers out as well.
    check_all_pools(&tables, &tables.bookings.constraint(&name_of(&tables, 0)));
    drop_triggers(&existing_triggers(bookings, &tables.names.pool, Some(tables.pools.id)));
    create_triggers(&tables);
    warn_unless_indexed(&tables);
}

/// Drops the check on a column.
pub fn drop_check(bookings: Oid, pool: &str) {
    Table::lock_against_writes_as_owner(bookings);
    let sql = "SELECT confrelid FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
               WHERE conrelid = $1::oid AND contype = 'f' AND conparentid = 0 AND attname = $2::name";
    let found = Access::Catalog.query(sql, &[Some(&bookings.to_u32().to_string()), Some(pool)], |row| row.at(0).oid());
    let triggers = existing_triggers(bookings, pool, if let [only] = found[..] { only } else { None });
    drop_triggers(&triggers);
    if triggers.is_empty() {
        let message = format!("table \"{}\" has no capacity check on \"{pool}\"", Table::locked(bookings).name);
        fail(PgSqlErrorCode::ERRCODE_UNDEFINED_OBJECT, message, Some("Name the column that the check was added with."));
    }
}
