//! This module moves a series, with all that belongs to it.
//!
//! | Module | What it moves |
//! | --- | --- |
//! | `rules` | The one day or the times that a rule names |
//! | `start` | The rules, after the caller has given the series a new start |
//! | `whole` | The start and the rules, when any one occurrence is dragged |
//! | `ends` | UNTIL |
//! | `exceptions` | The added dates, the cancelled occurrences and the replaced ones |

mod ends;
mod exceptions;
mod rules;
mod start;
mod whole;

pub(crate) use exceptions::Unchanged;
