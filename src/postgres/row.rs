//! Rows whose columns are found by name: of a query, of a trigger, or passed as a value.

use std::marker::PhantomData;
use std::rc::Rc;

use pgrx::pg_sys::{self, Datum, Oid};
use pgrx::{PgSqlErrorCode, PgTupleDesc, is_a};

use super::call::Call;
use super::error::fail;
use super::session;
use super::value::{Kind, Value};

/// The names and kinds of a row's columns. A dropped column has no name.
#[derive(Debug)]
pub struct Columns(Vec<(String, Kind)>);

impl Columns {
    pub(super) unsafe fn of(description: pg_sys::TupleDesc) -> Rc<Columns> {
        // SAFETY: the caller passes a valid description, which is only read.
        let description = unsafe { PgTupleDesc::from_pg_unchecked(description) };
        let column = |attribute: &pg_sys::FormData_pg_attribute| match attribute.attisdropped {
            true => (String::new(), Kind::Other),
            // SAFETY: a name ends in a zero.
            false => (unsafe { session::string(attribute.attname.data.as_ptr()) }, Kind::of(attribute.atttypid)),
        };
        Rc::new(Columns(description.iter().map(column).collect()))
    }

    /// The position and kind of the column of that name.
    pub fn find(&self, name: &str) -> Option<(usize, Kind)> {
        self.0.iter().position(|column| column.0 == name).map(|index| (index, self.0[index].1))
    }
}

pub struct Row<'a> {
    pub columns: Rc<Columns>,
    /// The table whose row type it has, if there is one.
    pub table: Option<Oid>,
    values: Vec<Datum>,
    nulls: Vec<bool>,
    memory: PhantomData<&'a ()>,
}

impl<'a> Row<'a> {
    /// # Safety
    /// `description` and `columns` describe `tuple`, which lives for `'a`.
    pub(super) unsafe fn of_tuple(
        tuple: pg_sys::HeapTuple,
        description: pg_sys::TupleDesc,
        columns: Rc<Columns>,
    ) -> Row<'a> {
        let (mut values, mut nulls) = (vec![Datum::null(); columns.0.len()], vec![true; columns.0.len()]);
        // SAFETY: both vectors have room for every column.
        unsafe { pg_sys::heap_deform_tuple(tuple, description, values.as_mut_ptr(), nulls.as_mut_ptr()) };
        Row { columns, table: None, values, nulls, memory: PhantomData }
    }

    /// # Safety
    /// `datum` is a composite value that lives for `'a`.
    pub(super) unsafe fn of_datum(datum: Datum) -> Row<'a> {
        // SAFETY: a composite value is a tuple header that names its own type.
        unsafe {
            let header: pg_sys::HeapTupleHeader = pg_sys::pg_detoast_datum(datum.cast_mut_ptr()).cast();
            let (type_id, modifier) =
                (pgrx::heap_tuple_header_get_type_id(header), pgrx::heap_tuple_header_get_typmod(header));
            let description = pg_sys::lookup_rowtype_tupdesc_copy(type_id, modifier);
            let t_len = pgrx::heap_tuple_header_get_datum_length(header) as u32;
            let mut tuple = pg_sys::HeapTupleData { t_len, t_data: header, ..Default::default() };
            let table = Some(pg_sys::get_typ_typrelid(type_id)).filter(|&table| table != pg_sys::InvalidOid);
            Row { table, ..Row::of_tuple(&mut tuple, description, Columns::of(description)) }
        }
    }

    pub fn at(&self, index: usize) -> Value<'a> {
        // SAFETY: the kind is that of this column.
        unsafe { self.columns.0[index].1.read((!self.nulls[index]).then(|| self.values[index])) }
    }

    /// The column of that name, or NULL if there is none.
    pub fn get(&self, name: &str) -> Value<'a> {
        self.columns.find(name).map_or(Value::Null, |(index, _)| self.at(index))
    }
}

/// A call of a row trigger.
pub struct Trigger<'a> {
    /// The table or partition that has the row.
    pub table: Oid,
    /// The row that was inserted or deleted, or the old one of an update.
    pub row: Row<'a>,
    /// The new row of an update.
    pub updated: Option<Row<'a>>,
}

impl Call {
    /// The rows of a call as a row trigger, and the state that the trigger keeps until the statement ends.
    pub fn trigger<T: Default + 'static>(&mut self) -> (Trigger<'_>, &mut T) {
        // SAFETY: the context is checked to be a row trigger's, which has the relation and the tuples.
        unsafe {
            let data = (*self.info).context.cast::<pg_sys::TriggerData>();
            if !is_a(data.cast(), pg_sys::NodeTag::T_TriggerData) || (*data).tg_event & pg_sys::TRIGGER_EVENT_ROW == 0 {
                fail(
                    PgSqlErrorCode::ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED,
                    "function must be called as a row trigger",
                    None,
                );
            }
            let (description, table) = ((*(*data).tg_relation).rd_att, (*(*data).tg_relation).rd_id);
            let (_, (columns, state)) = self.with_state::<(Option<Rc<Columns>>, T)>();
            let columns = columns.get_or_insert_with(|| Columns::of(description));
            let row = |tuple| Row::of_tuple(tuple, description, columns.clone());
            let updated = Some((*data).tg_newtuple).filter(|tuple| !tuple.is_null()).map(row);
            (Trigger { table, row: row((*data).tg_trigtuple), updated }, state)
        }
    }
}
