//! This module reads and writes the formats in which people and other programs give their schedules. Each ends in a
//! rule or a schedule, and nothing after that knows where it came from.

mod apis;
mod cron;
mod english;
pub mod ical;

pub use apis::ApiError;
pub use cron::CronError;
pub use english::EnglishError;
