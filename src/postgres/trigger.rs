//! The rows that a row trigger is called with.

use std::rc::Rc;

use pgrx::pg_sys::{self, Oid};
use pgrx::{PgSqlErrorCode, is_a};

use super::error::fail;
use super::parameter::{ArgumentReader, Parameter};
use super::row::{Columns, Row};

/// A call of a row trigger.
pub struct RowTrigger<'a> {
    /// The table or partition that has the row.
    pub table: Oid,
    /// The row that was inserted or deleted, or the old one of an update.
    pub row: Row<'a>,
    /// The new row of an update.
    pub updated: Option<Row<'a>>,
}

impl<'a> Parameter<'a> for RowTrigger<'a> {
    type State = Option<Rc<Columns>>;

    fn take(reader: &mut ArgumentReader<'a>, columns: &'a mut Self::State) -> Option<Self> {
        // SAFETY: the context is checked to be a row trigger's, which has the relation and the tuples.
        unsafe {
            let data = (*reader.arguments.info).context.cast::<pg_sys::TriggerData>();
            if !is_a(data.cast(), pg_sys::NodeTag::T_TriggerData) || (*data).tg_event & pg_sys::TRIGGER_EVENT_ROW == 0 {
                let code = PgSqlErrorCode::ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED;
                fail(code, "function must be called as a row trigger", None);
            }
            let table = &*(*data).tg_relation;
            let columns = columns.get_or_insert_with(|| Columns::of(table.rd_att));
            let row = |tuple| Row::of_tuple(tuple, table.rd_att, columns.clone());
            let updated = Some((*data).tg_newtuple).filter(|tuple| !tuple.is_null()).map(row);
            Some(RowTrigger { table: table.rd_id, row: row((*data).tg_trigtuple), updated })
        }
    }
}
