//! This module converts between schedules and the events of two calendar APIs: Google Calendar and Microsoft Graph.
//!
//! ```
//! use recurring_events_engine::NoZones;
//! use recurring_events_engine::schedule::Schedule;
//!
//! let event = r#"{"start": {"date": "2026-03-02"}, "end": {"date": "2026-03-03"},
//!                 "recurrence": ["RRULE:FREQ=WEEKLY"]}"#;
//! let schedule = Schedule::from_api_event(event, None, &NoZones).unwrap().resolve(&NoZones).unwrap();
//! assert_eq!(schedule.to_api_event("graph").unwrap()["recurrence"]["pattern"]["daysOfWeek"][0], "monday");
//! ```

mod error;
mod google;
mod graph;
mod json;
mod times;

pub use error::ApiError;
use json::read;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::error::excerpt;
use crate::schedule::{ResolvedSchedule, Schedule};
use crate::time::Zones;

/// The most bytes of JSON in one event. Reading it takes several times as much memory, and cannot be cancelled.
const MAX_EVENT_BYTES: usize = 16 << 20;

/// The fields that tell the two APIs apart. A one-off without them is read as Google's.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object")]
struct DistinguishingFields {
    recurrence: Option<Box<RawValue>>,
    is_all_day: Option<IgnoredAny>,
    is_cancelled: Option<IgnoredAny>,
}

impl Schedule {
    /// Returns the schedule of an event of either API. `time_zone` is for an event that names no zone.
    pub fn from_api_event(json: &str, time_zone: Option<&str>, zones: &dyn Zones) -> Result<Schedule, ApiError> {
        if json.len() > MAX_EVENT_BYTES {
            return Err(ApiError::TooLong);
        }
        // Serde would take an array for the fields in their order.
        if !json.trim_start().starts_with('{') {
            return Err(ApiError::Shape("expected an object".into()));
        }
        let DistinguishingFields { recurrence, is_all_day, is_cancelled } = read(json)?;
        let has_field_of_graph = is_all_day.or(is_cancelled).is_some();
        if recurrence.map_or(has_field_of_graph, |recurrence| recurrence.get().starts_with('{')) {
            read::<graph::Event>(json)?.to_schedule(time_zone, zones)
        } else {
            read::<google::Event>(json)?.to_schedule(time_zone, zones)
        }
    }
}

impl ResolvedSchedule {
    /// Returns the fields of an event that has these occurrences. `format` is `google` or `graph`.
    pub fn to_api_event(&self, format: &str) -> Result<Value, ApiError> {
        let json = match &*excerpt(format).to_ascii_lowercase() {
            "google" => serde_json::to_value(google::Event::of(self)?),
            "graph" => serde_json::to_value(graph::Event::of(self)?),
            _ => return Err(ApiError::Format(excerpt(format))),
        };
        json.map_err(|error| ApiError::Shape(error.to_string()))
    }
}
