//! A table that is known by its oid: its names, its locks, and the caller's rights on it.

use pgrx::pg_sys::{self, Oid};
use pgrx::{PgRelation, PgSqlErrorCode};

use super::encoding::from_c_string;
use super::error::{Constraint, fail};
use super::relation::schema_of;
use super::row::Row;
use super::spi::{Access, quoted};
use super::transaction::as_each_role_in_use;

/// A table that is locked, so that its name stays until the transaction ends.
pub struct Table {
    pub id: Oid,
    pub name: String,
    schema: String,
    pub is_partitioned: bool,
}

impl Table {
    fn with_lock(id: Oid, mode: u32) -> Table {
        // SAFETY: opening a relation is an error if there is none, and an open one has its row of `pg_class`.
        unsafe {
            pg_sys::LockRelationOid(id, mode as _);
            let relation = PgRelation::with_lock(id, mode as _);
            let name = from_c_string((*relation.rd_rel).relname.data.as_ptr());
            Table {
                id,
                name,
                schema: schema_of(id).unwrap_or_default(),
                is_partitioned: relation.is_partitioned_table(),
            }
        }
    }

    /// Returns the table, with the lock that a query takes.
    pub fn locked(id: Oid) -> Table {
        Table::with_lock(id, pg_sys::AccessShareLock)
    }

    /// Takes the lock of CREATE TRIGGER. It is an error unless the caller has the rights of the table's owner.
    pub fn lock_against_writes_as_owner(id: Oid) {
        let sql = "SELECT pg_has_role(relowner, 'USAGE'), relname::text FROM pg_class WHERE oid = $1::oid";
        let read = |row: Row| (row.at(0).boolean(), row.at(1).text().unwrap_or_default().to_owned());
        match Access::Catalog.query(sql, &[Some(&id.to_u32().to_string())], read).pop() {
            Some((Some(true), _)) => {
                let table = Table::with_lock(id, pg_sys::ShareRowExclusiveLock);
                if table.is_partitioned {
                    Access::Write.run_once(&format!("LOCK {} IN SHARE ROW EXCLUSIVE MODE", table.qualified_name()));
                }
            }
            Some((_, name)) => {
                fail(PgSqlErrorCode::ERRCODE_INSUFFICIENT_PRIVILEGE, format!("must be owner of table {name}"), None)
            }
            None => fail(
                PgSqlErrorCode::ERRCODE_UNDEFINED_TABLE,
                format!("there is no table with oid {}", id.to_u32()),
                None,
            ),
        }
    }

    /// Locks its partitions too. One that is rewritten after a snapshot was taken looks empty, so this must come before that.
    pub fn lock_partitions(&self) {
        if self.is_partitioned {
            Access::Catalog.query(
                "SELECT count(*) FROM pg_partition_tree($1::oid)",
                &[Some(&self.id.to_u32().to_string())],
                |_| (),
            );
        }
    }

    pub fn qualified_name(&self) -> String {
        format!("{}.{}", quoted(&self.schema), quoted(&self.name))
    }

    /// Returns it for a FROM clause, with the rows that a foreign key sees: those of partitions, and none of other children.
    pub fn as_source(&self) -> String {
        format!("{}{}", if self.is_partitioned { "" } else { "ONLY " }, self.qualified_name())
    }

    pub fn constraint(&self, name: &str) -> Constraint {
        Constraint { schema: self.schema.clone(), table: self.name.clone(), name: name.into() }
    }

    /// Whether whoever gets an error's detail could read these columns of every row.
    pub fn is_wholly_readable<'a>(&self, columns: impl Iterator<Item = &'a str>) -> bool {
        let sql = "SELECT has_column_privilege(oid, $2, 'SELECT') AND has_schema_privilege(relnamespace, 'USAGE')
                          AND NOT row_security_active(oid) FROM pg_class WHERE oid = $1::oid";
        let (id, columns) = (self.id.to_u32().to_string(), Vec::from_iter(columns));
        let is_readable = |name: &&str| {
            Access::Catalog.query(sql, &[Some(&id), Some(name)], |row| row.at(0).boolean()) == [Some(true)]
        };
        as_each_role_in_use(|| columns.iter().all(is_readable))
    }
}
