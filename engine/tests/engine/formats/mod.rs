//! Schedules as people and other programs give them.

mod apis;
mod cron;
mod english;
