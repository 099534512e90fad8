//! The in-database cases.
