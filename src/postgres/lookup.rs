//! Fetches an event's rows of another table straight from its index on `event_id`.
//!
//! A subquery for each event costs several times as much, and the planner charges it as a read from disk, which
//! turns JIT on for a query of milliseconds. This way is taken only where it can give no other rows than the subquery.
//!
//! A query that turns out to ask for many events reads the whole index once instead, as a hash join would.

use std::cell::RefCell;
use std::ffi::CStr;
use std::rc::Rc;

use pgrx::pg_sys::{self, Datum, Oid};
use pgrx::{PgList, PgMemoryContexts, pg_guard};

use super::call::Arguments;
use super::value::{Kind, Value};

const LOCK: pg_sys::LOCKMODE = pg_sys::AccessShareLock as pg_sys::LOCKMODE;

/// An index on `event_id`, and the number and type of that column.
pub(super) struct Route {
    index: Oid,
    column: i16,
    key: Kind,
}

impl Route {
    /// `None` unless `table` is a plain table that the user may read in full, with an index for ids of kind `id`.
    pub(super) fn find(table: Oid, id: Kind) -> Option<Route> {
        // SAFETY: the table is locked while its cache entry and those of its indexes are read.
        unsafe {
            let relation = pg_sys::try_relation_open(table, LOCK).as_mut()?;
            let class = &*relation.rd_rel;
            let readable = class.relkind as u8 == pg_sys::RELKIND_RELATION
                && !class.relhassubclass
                && !class.relrowsecurity
                && class.relpersistence as u8 == pg_sys::RELPERSISTENCE_PERMANENT
                && pg_sys::pg_class_aclcheck(table, pg_sys::GetUserId(), pg_sys::ACL_SELECT as _)
                    == pg_sys::AclResult::ACLCHECK_OK;
            let column = pg_sys::get_attnum(table, c"event_id".as_ptr());
            let route = (readable && column > 0).then(|| {
                let indexes = PgList::<()>::from_pg(pg_sys::RelationGetIndexList(relation));
                indexes.iter_oid().find_map(|index| Route::by(index, column, id))
            });
            pg_sys::relation_close(relation, pg_sys::NoLock as _);
            route?
        }
    }

    unsafe fn by(index: Oid, column: i16, id: Kind) -> Option<Route> {
        // SAFETY: the index is locked while it is read, and has at least one column.
        unsafe {
            let relation = pg_sys::index_open(index, LOCK);
            let (form, key) = (&*(*relation).rd_index, Kind::of(*(*relation).rd_opcintype));
            let is_integer = |kind| matches!(kind, Kind::Int2 | Kind::Int4 | Kind::Int8);
            let usable = (*(*relation).rd_rel).relam == pg_sys::BTREE_AM_OID
                && form.indisvalid
                && !form.indcheckxmin
                && *form.indkey.values.as_ptr() == column
                && (*(*relation).rd_opfamily).to_u32() < pg_sys::FirstNormalObjectId
                && pg_sys::RelationGetIndexPredicate(relation).is_null()
                && (is_integer(key) && is_integer(id) || key == Kind::Uuid && id == Kind::Uuid);
            pg_sys::index_close(relation, if usable { pg_sys::NoLock as _ } else { LOCK });
            usable.then_some(Route { index, column, key })
        }
    }
}

struct Open {
    table: pg_sys::Relation,
    index: pg_sys::Relation,
    scan: pg_sys::IndexScanDesc,
    slot: *mut pg_sys::TupleTableSlot,
    key: pg_sys::ScanKeyData,
}

/// The columns of a row as small numbers: an integer, held within their range, or a date's number.
pub type Numbers<const N: usize> = [Option<i32>; N];

pub fn number(value: Value) -> Option<i32> {
    match value {
        Value::Integer(number) => Some(number.clamp((i32::MIN + 1).into(), i32::MAX.into()) as i32),
        other => other.day().map(|day| day.0.max(i32::MIN + 1)),
    }
}

/// One look-up costs about as much as reading ten rows in order. Changing over at half that loses little either way.
const ROWS_PER_LOOKUP: f32 = 20.0;
/// The most rows of one table that a query keeps in memory, at 32 bytes each.
const MOST_KEPT: usize = 500_000;

/// An index scan that stays open until the query ends, and gives `N` columns.
pub struct Lookup<const N: usize> {
    /// After an error the server releases what is open, and this is dropped without touching it.
    open: Rc<RefCell<Option<Open>>>,
    key: (usize, Kind),
    columns: [(usize, Kind); N],
    /// The look-ups that are left before it is better to read all rows.
    patience: usize,
    /// All rows in the order of their ids, with `i32::MIN` for NULL.
    kept: Option<Vec<(u128, [i32; N])>>,
}

fn sort_key(id: &Value) -> Option<u128> {
    match id {
        Value::Integer(id) => Some(*id as u128),
        Value::Uuid(id) => Some(u128::from_be_bytes(*id)),
        _ => None,
    }
}

impl<const N: usize> Lookup<N> {
    /// For a function that returns a set, whose argument number `id` is the event's id.
    pub fn open(arguments: Arguments, id: usize, table: Oid, columns: [&CStr; N]) -> Option<Lookup<N>> {
        #[pg_guard]
        unsafe extern "C-unwind" fn close(open: Datum) {
            // SAFETY: the lookup that owns this is in the query's memory, which is freed after the callbacks have run.
            unsafe {
                if let Some(open) = (*open.cast_mut_ptr::<RefCell<Option<Open>>>()).take() {
                    pg_sys::ExecDropSingleTupleTableSlot(open.slot);
                    pg_sys::index_endscan(open.scan);
                    pg_sys::index_close(open.index, pg_sys::NoLock as _);
                    pg_sys::relation_close(open.table, pg_sys::NoLock as _);
                }
            }
        }

        // SAFETY: a set-returning call has an expression context. All that is opened here lives in the memory of its
        // query, and sees that query's snapshot.
        unsafe {
            let function = (*arguments.info).flinfo;
            let query =
                (*(*(*arguments.info).resultinfo.cast::<pg_sys::ReturnSetInfo>()).econtext).ecxt_estate.as_mut()?;
            if query.es_query_cxt != (*function).fn_mcxt || query.es_snapshot.is_null() {
                return None;
            }
            let route = Route::find(table, Kind::of(pg_sys::get_fn_expr_argtype(function, id as i32)))?;
            let numbers = columns.map(|name| pg_sys::get_attnum(table, name.as_ptr()));
            if numbers.iter().any(|&number| number < 1) {
                return None;
            }
            let columns = numbers.map(|number| (number as usize - 1, Kind::of(pg_sys::get_atttype(table, number))));
            let open =
                PgMemoryContexts::For(query.es_query_cxt).switch_to(|_| Open::new(table, &route, query.es_snapshot));
            let rows = (*(*open.table).rd_rel).reltuples;
            let patience =
                if rows < MOST_KEPT as f32 { (rows / ROWS_PER_LOOKUP).max(200.0) as usize } else { usize::MAX };
            let open = Rc::new(RefCell::new(Some(open)));
            // The call's own context is shut down for each event. One of its own lasts until the query ends.
            pg_sys::RegisterExprContextCallback(
                pg_sys::CreateExprContext(query),
                Some(close),
                Rc::as_ptr(&open).into(),
            );
            Some(Lookup { open, key: (route.column as usize - 1, route.key), columns, patience, kept: None })
        }
    }

    /// What `read` makes of each row that has this `event_id`.
    pub fn rows<T>(&mut self, id: &Value, read: impl Fn(Numbers<N>) -> Option<T>) -> Vec<T> {
        if self.patience == 0 {
            self.kept = self.all_rows();
        }
        self.patience = self.patience.wrapping_sub(1);
        if let (Some(kept), Some(id)) = (&self.kept, sort_key(id)) {
            let rows = kept[kept.partition_point(|row| row.0 < id)..].iter().take_while(|row| row.0 == id);
            return rows.filter_map(|row| read(row.1.map(|number| (number != i32::MIN).then_some(number)))).collect();
        }
        let key = match (id, self.key.1) {
            (Value::Integer(id), Kind::Int2) => i16::try_from(*id).ok().map(Datum::from),
            (Value::Integer(id), Kind::Int4) => i32::try_from(*id).ok().map(Datum::from),
            (Value::Integer(id), Kind::Int8) => Some(Datum::from(*id)),
            (Value::Uuid(id), Kind::Uuid) => Some(id.as_ptr().into()),
            _ => None,
        };
        let mut rows = Vec::new();
        if key.is_some() {
            self.scan(key, |_, numbers| {
                rows.extend(read(numbers));
                true
            });
        }
        rows
    }

    #[cold]
    fn all_rows(&self) -> Option<Vec<(u128, [i32; N])>> {
        let mut rows = Vec::new();
        self.scan(None, |id, numbers| {
            rows.extend(sort_key(&id).map(|id| (id, numbers.map(|number| number.unwrap_or(i32::MIN)))));
            rows.len() < MOST_KEPT
        });
        rows.sort_unstable_by_key(|row| row.0);
        (rows.len() < MOST_KEPT).then_some(rows)
    }

    /// Visits the rows that have this key, or any, for as long as `visit` asks for more.
    fn scan(&self, key: Option<Datum>, mut visit: impl FnMut(Value, Numbers<N>) -> bool) {
        let mut open = self.open.borrow_mut();
        let Some(open) = open.as_mut() else { return };
        let mut key = match key {
            Some(sk_argument) => pg_sys::ScanKeyData { sk_argument, ..open.key },
            None => {
                let sk_flags = (pg_sys::SK_ISNULL | pg_sys::SK_SEARCHNOTNULL) as i32;
                pg_sys::ScanKeyData { sk_flags, sk_attno: 1, ..Default::default() }
            }
        };
        let needed = self.columns.iter().fold(self.key.0, |last, column| last.max(column.0)) as i32 + 1;
        // SAFETY: the scan is open, and the key lives while it runs. The columns are the table's own. As in the
        // executor, what the scan allocates is in the memory that it was begun in.
        unsafe {
            let previous = std::ptr::replace(&raw mut pg_sys::CurrentMemoryContext, (*open.slot).tts_mcxt);
            pg_sys::index_rescan(open.scan, &mut key, 1, std::ptr::null_mut(), 0);
            while pg_sys::index_getnext_slot(open.scan, pg_sys::ScanDirection::ForwardScanDirection, open.slot) {
                pgrx::check_for_interrupts!();
                pg_sys::slot_getsomeattrs_int(open.slot, needed);
                let (values, nulls) = ((*open.slot).tts_values, (*open.slot).tts_isnull);
                let value = |(at, kind): (usize, Kind)| kind.read((!*nulls.add(at)).then(|| *values.add(at)));
                if !visit(value(self.key), self.columns.map(|column| number(value(column)))) {
                    break;
                }
            }
            pg_sys::CurrentMemoryContext = previous;
        }
    }
}

impl Open {
    unsafe fn new(table: Oid, route: &Route, snapshot: pg_sys::Snapshot) -> Open {
        // SAFETY: `Route::find` has locked both, and the index is a B-tree whose first column has this type.
        unsafe {
            let (table, index) = (pg_sys::relation_open(table, LOCK), pg_sys::index_open(route.index, LOCK));
            let (type_id, strategy) = (*(*index).rd_opcintype, pg_sys::BTEqualStrategyNumber as u16);
            let equals = pg_sys::get_opcode(pg_sys::get_opfamily_member(
                *(*index).rd_opfamily,
                type_id,
                type_id,
                strategy as i16,
            ));
            let mut key = pg_sys::ScanKeyData::default();
            pg_sys::ScanKeyInit(&mut key, 1, strategy, equals, Datum::null());
            #[cfg(not(feature = "pg18"))]
            let scan = pg_sys::index_beginscan(table, index, snapshot, 1, 0);
            #[cfg(feature = "pg18")]
            let scan = pg_sys::index_beginscan(table, index, snapshot, std::ptr::null_mut(), 1, 0);
            Open { table, index, scan, slot: pg_sys::table_slot_create(table, std::ptr::null_mut()), key }
        }
    }
}
