//! One pool of a capacity check: its lock, the search for an overload, and the error.
//!
//! Every writer that may add load locks the pool's row, and only then reads the bookings, under the latest snapshot. So of two
//! writers the second waits for the first to end, and then sees its rows, whatever the isolation level. The lock is `FOR NO KEY
//! UPDATE`, which does not wait for the foreign key's own `FOR KEY SHARE`.

use engine::Window;
use engine::availability::{Overload, Pool};
use engine::schedule::ResolvedSchedule;
use engine::time::TimeRange;
use pgrx::PgSqlErrorCode;

use super::tables::{Side, Tables};
use crate::postgres::bound::Bound;
use crate::postgres::error::{Constraint, OrRaise, refuse};
use crate::postgres::row::Row;
use crate::postgres::spi::Access;
use crate::postgres::transaction::as_owner_of;
use crate::schedule_datum::with_zones;

/// The time in which a search looks.
pub(super) enum Scope<'a> {
    All,
    Window(Window),
    /// The occurrences of a schedule, which is given in both forms.
    Schedule(&'a ResolvedSchedule, Bound<'a>),
}

/// A pool that is locked until the transaction ends.
pub(super) struct Locked {
    pub capacity: Option<i64>,
    /// It differs between pools, for as long as the transaction lasts.
    pub id: String,
}

/// One pool, named by the key in a row of either table.
pub(super) struct PoolKey<'a> {
    pub tables: &'a Tables,
    pub given: Side,
    pub values: Vec<Bound<'a>>,
}

impl PoolKey<'_> {
    /// Locks the pool, if there is one with this key.
    pub fn lock(&self) -> Option<Locked> {
        let read = |row: Row| Locked { capacity: row.at(0).integer(), id: row.at(1).text().unwrap_or_default().into() };
        let sql = self.tables.lock_sql(self.given);
        as_owner_of(self.tables.pools.id, || Access::Write.query_typed(&sql, &self.values, read)).pop()
    }

    fn read_bookings<T>(&self, scope: &Scope, read: impl FnMut(Row) -> T + Send) -> Vec<T> {
        let (operand_type, operand) = match *scope {
            Scope::All => None,
            Scope::Window(window) => Some(("tstzrange", Bound::from(TimeRange::from(window)))),
            Scope::Schedule(_, stored) => Some(("recurring.schedule", stored)),
        }
        .unzip();
        let sql = self.tables.bookings_sql(self.given, operand_type);
        let parameters = Vec::from_iter(self.values.iter().copied().chain(operand));
        as_owner_of(self.tables.bookings.id, || Access::Latest.query_typed(&sql, &parameters, read))
    }

    pub fn has_bookings(&self) -> bool {
        !self.read_bookings(&Scope::All, |_| ()).is_empty()
    }

    /// Returns the first overload among the stored bookings.
    pub fn first_overload(&self, capacity: i64, scope: Scope) -> Option<Overload> {
        let mut pool = Pool::default();
        let bookings =
            self.read_bookings(&scope, |row| Some((row.at(0).stored_bytes()?.to_vec(), row.at(1).integer()?)));
        let mut bookings = bookings.into_iter().flatten();
        let added =
            bookings.try_for_each(|(schedule, quantity)| with_zones(|zones| pool.add(&schedule, quantity, zones)));
        // The engine's message may name a zone or a quantity of a row that the role cannot read.
        if added.is_err() && !self.may_read(Side::Bookings) {
            refuse(
                "a booking of this pool cannot be checked",
                "The owner of the table gets the reason from the same statement.",
            );
        }
        added.or_raise();
        match scope {
            Scope::All => pool.first_overload(capacity, Window::ALL, None),
            Scope::Window(window) => pool.first_overload(capacity, window, None),
            Scope::Schedule(schedule, _) => pool.first_overload(capacity, Window::ALL, Some(schedule)),
        }
        .or_raise()
    }

    fn may_read(&self, side: Side) -> bool {
        let Tables { bookings, pools, names, .. } = self.tables;
        let key = self.tables.key_names(side);
        match side {
            Side::Bookings => {
                bookings.is_wholly_readable(key.chain([&*names.schedule]).chain(names.quantity.as_deref()))
            }
            Side::Pools => pools.is_wholly_readable(key.chain([&*names.capacity])),
        }
    }

    /// Returns the key as PostgreSQL's own errors write it: `(class_id)=(7)`.
    fn text(&self) -> String {
        let names = Vec::from_iter(self.tables.key_names(Side::Bookings)).join(", ");
        format!("({names})=({})", Vec::from_iter(self.values.iter().map(|value| value.to_text())).join(", "))
    }

    /// Returns a sentence on an overload, with its capacity if that is given.
    pub fn describe(&self, Overload { at, load }: Overload, capacity: Option<i64>) -> String {
        let over = capacity.map_or("its capacity".into(), |capacity| format!("its capacity of {capacity}"));
        format!("Pool {} has a load of {load} at {}, which is over {over}.", self.text(), Bound::from(at).to_text())
    }

    /// Ends the statement for an overload. The detail has only what the role could read by itself.
    pub fn refuse_overload(&self, check: &Constraint, overload: Overload, capacity: i64) -> ! {
        let detail = || self.describe(overload, Some(capacity).filter(|_| self.may_read(Side::Pools)));
        let message = format!("overbooking violates capacity check \"{}\"", check.name);
        check.fail(
            PgSqlErrorCode::ERRCODE_EXCLUSION_VIOLATION,
            &message,
            self.may_read(Side::Bookings).then(detail),
            None,
        )
    }

    /// Ends the statement for a booking whose pool is not there, as it may not be while its foreign key is deferred.
    pub fn refuse_missing(&self, check: &Constraint) -> ! {
        let message = format!("booking without a pool violates capacity check \"{}\"", check.name);
        let detail = self.may_read(Side::Bookings).then(|| format!("There is no pool {}.", self.text()));
        let hint = "Insert the pool first, or defer the check with SET CONSTRAINTS.";
        check.fail(PgSqlErrorCode::ERRCODE_FOREIGN_KEY_VIOLATION, &message, detail, Some(hint))
    }
}
