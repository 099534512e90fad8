//! Reads from the parse tree what a DDL statement changes. An event trigger in SQL learns only which objects those were,
//! and only afterwards.

use pgrx::pg_sys::{self, NodeTag, ObjectType, Oid};
use pgrx::{PgList, PgSqlErrorCode, is_a};

use super::encoding::from_c_string;
use super::error::fail;
use super::parameter::{ArgumentReader, Parameter};
use super::session;

/// What a statement is about to change.
#[derive(Clone, Debug, Default)]
pub struct DdlTarget {
    /// The table that it alters, or the tables of the indexes that it drops.
    pub tables: Vec<Oid>,
    /// Whether it gives the table another name or another schema.
    pub moves_table: bool,
    /// The enum type of an `ALTER TYPE ... RENAME VALUE`.
    pub renamed_enum: Option<Oid>,
}

/// Returns the relation of that name, without locking it. The statement itself takes the lock, once it has checked the
/// user's privileges.
///
/// # Safety
/// `name` is null or a valid node.
unsafe fn find_relation(name: *mut pg_sys::RangeVar) -> Option<Oid> {
    let missing_ok = pg_sys::RVROption::RVR_MISSING_OK;
    // SAFETY: the caller passes a name from the parse tree, or null.
    let relation = unsafe {
        pg_sys::RangeVarGetRelidExtended(name.as_ref()?, pg_sys::NoLock as _, missing_ok, None, std::ptr::null_mut())
    };
    (relation != pg_sys::InvalidOid).then_some(relation)
}

/// Returns the parse tree of the statement for which the function is called as an event trigger.
fn statement_of(reader: &ArgumentReader) -> *mut pg_sys::Node {
    // SAFETY: the context is checked to be an event trigger's.
    unsafe {
        let context = (*reader.arguments.info).context;
        if !is_a(context, NodeTag::T_EventTriggerData) {
            let code = PgSqlErrorCode::ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED;
            fail(code, "function must be called as an event trigger", None);
        }
        (*context.cast::<pg_sys::EventTriggerData>()).parsetree
    }
}

fn is_table(kind: ObjectType::Type) -> bool {
    matches!(kind, ObjectType::OBJECT_TABLE | ObjectType::OBJECT_FOREIGN_TABLE)
}

/// A function with this parameter must be called as an event trigger on `ddl_command_start`.
// SAFETY: it takes no argument.
unsafe impl<'a> Parameter<'a> for DdlTarget {
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<DdlTarget> {
        let statement = statement_of(reader);
        // SAFETY: each node is read as its tag says.
        unsafe {
            let of_table = |name, moves_table| DdlTarget {
                tables: Vec::from_iter(find_relation(name)),
                moves_table,
                renamed_enum: None,
            };
            Some(match (*statement).type_ {
                NodeTag::T_AlterTableStmt => of_table((*statement.cast::<pg_sys::AlterTableStmt>()).relation, false),
                NodeTag::T_RenameStmt => {
                    let rename = &*statement.cast::<pg_sys::RenameStmt>();
                    of_table(rename.relation, is_table(rename.renameType))
                }
                NodeTag::T_AlterObjectSchemaStmt => {
                    let change = &*statement.cast::<pg_sys::AlterObjectSchemaStmt>();
                    of_table(change.relation, is_table(change.objectType))
                }
                NodeTag::T_DropStmt => {
                    DdlTarget { tables: tables_of_indexes(&*statement.cast()), ..DdlTarget::default() }
                }
                NodeTag::T_AlterEnumStmt => {
                    DdlTarget { renamed_enum: renamed_enum(&*statement.cast()), ..DdlTarget::default() }
                }
                _ => DdlTarget::default(),
            })
        }
    }
}

/// Returns the tables whose indexes a `DROP INDEX` names, and nothing for another kind of `DROP`.
fn tables_of_indexes(drop: &pg_sys::DropStmt) -> Vec<Oid> {
    if drop.removeType != ObjectType::OBJECT_INDEX {
        return Vec::new();
    }
    // SAFETY: the objects of DROP INDEX are lists of names.
    unsafe {
        let names = PgList::<pg_sys::List>::from_pg(drop.objects);
        let indexes = names.iter_ptr().filter_map(|name| find_relation(pg_sys::makeRangeVarFromNameList(name)));
        indexes.map(|index| pg_sys::IndexGetRelation(index, true)).collect()
    }
}

fn renamed_enum(change: &pg_sys::AlterEnumStmt) -> Option<Oid> {
    // Only RENAME VALUE has an old value.
    if change.oldVal.is_null() {
        return None;
    }
    // SAFETY: the statement has the name of a type, which is looked up in the catalog.
    let type_id = unsafe {
        pg_sys::LookupTypeNameOid(std::ptr::null_mut(), pg_sys::makeTypeNameFromNameList(change.typeName), true)
    };
    (type_id != pg_sys::InvalidOid).then_some(type_id)
}

/// How a statement has changed what a query of a table gives, without firing a row trigger.
#[derive(Debug, PartialEq)]
pub enum RowChange {
    /// It has created a table, or given one another name or schema.
    PlacesTable,
    /// It has attached or detached this partition.
    Partition(Oid),
    /// It has added, dropped, renamed or converted a column of this name.
    Column(String),
    /// It has enabled triggers, which missed what was written while they were disabled.
    EnablesTriggers,
    /// It has renamed a value of this enum.
    RenamesValue(Oid),
    /// It has dropped something, which may be a partition.
    Drops,
}

/// A function with this parameter must be called as an event trigger on `ddl_command_end`.
// SAFETY: it takes no argument.
unsafe impl<'a> Parameter<'a> for Vec<RowChange> {
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Vec<RowChange>> {
        let statement = statement_of(reader);
        // SAFETY: each node is read as its tag says, and the renaming of a column has both names.
        unsafe {
            Some(match (*statement).type_ {
                NodeTag::T_AlterTableStmt => {
                    let commands = PgList::from_pg((*statement.cast::<pg_sys::AlterTableStmt>()).cmds);
                    commands
                        .iter_ptr()
                        .filter_map(|command: *mut pg_sys::AlterTableCmd| row_change(&*command))
                        .collect()
                }
                NodeTag::T_RenameStmt => match &*statement.cast::<pg_sys::RenameStmt>() {
                    rename if rename.renameType == ObjectType::OBJECT_COLUMN => {
                        [rename.subname, rename.newname].map(|name| RowChange::Column(from_c_string(name))).into()
                    }
                    rename => Vec::from_iter(is_table(rename.renameType).then_some(RowChange::PlacesTable)),
                },
                NodeTag::T_CreateStmt | NodeTag::T_CreateTableAsStmt | NodeTag::T_AlterObjectSchemaStmt => {
                    vec![RowChange::PlacesTable]
                }
                NodeTag::T_AlterEnumStmt => {
                    Vec::from_iter(renamed_enum(&*statement.cast()).map(RowChange::RenamesValue))
                }
                NodeTag::T_DropStmt | NodeTag::T_DropOwnedStmt => vec![RowChange::Drops],
                _ => Vec::new(),
            })
        }
    }
}

fn row_change(command: &pg_sys::AlterTableCmd) -> Option<RowChange> {
    use pg_sys::AlterTableType as Kind;
    // SAFETY: each kind of command has the name or the definition that is read for it.
    unsafe {
        match command.subtype {
            Kind::AT_AttachPartition | Kind::AT_DetachPartition | Kind::AT_DetachPartitionFinalize => {
                find_relation((*command.def.cast::<pg_sys::PartitionCmd>()).name).map(RowChange::Partition)
            }
            Kind::AT_AddColumn => {
                Some(RowChange::Column(from_c_string((*command.def.cast::<pg_sys::ColumnDef>()).colname)))
            }
            Kind::AT_DropColumn | Kind::AT_AlterColumnType => Some(RowChange::Column(from_c_string(command.name))),
            Kind::AT_EnableTrig | Kind::AT_EnableTrigAll | Kind::AT_EnableTrigUser => Some(RowChange::EnablesTriggers),
            // The extension itself does this only to triggers that are enabled already.
            Kind::AT_EnableAlwaysTrig if !session::is_generating() => Some(RowChange::EnablesTriggers),
            _ => None,
        }
    }
}
