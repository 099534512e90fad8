//! Safe faces on PostgreSQL's C interfaces. All of the extension's `unsafe` is in this folder.

#[macro_use]
pub mod call;
pub mod datum;
pub mod error;
pub mod lookup;
pub mod planner;
pub mod row;
pub mod session;
pub mod spi;
pub mod transaction;
pub mod value;
pub mod zones;
