//! Safe faces on PostgreSQL's C interfaces. All of the extension's `unsafe` is in this folder.

#[macro_use]
pub mod call;
pub mod cursor;
pub mod datum;
pub mod ddl;
pub mod error;
pub mod memory;
pub mod planner;
pub mod relation;
pub mod row;
mod server_error;
pub mod session;
pub mod spi;
pub mod spooled_rows;
pub mod transaction;
pub mod value;
pub mod zones;
