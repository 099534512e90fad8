//! The names of time zones.

use engine::zone_name::AmbiguousOffset;
use engine::{NameSource, Zones};
use pgrx::pg_sys::Datum;

use crate::postgres::call::Call;
use crate::postgres::datum::ToDatum;
use crate::postgres::error::{OrRaise, warn_with_hint};
use crate::postgres::zones::ServerZones;

sql_functions!(zone, zone_warning);

fn zone(call: &mut Call) -> Option<Datum> {
    let (arguments, zones) = call.with_state::<ServerZones>();
    let named = zones.require(&arguments.get(0).text()?, NameSource::Argument).or_raise();
    Some((*named.name).datum())
}

/// Returns the warning for a `timezone_name` that is a bare offset, or NULL for any other name.
fn zone_warning(call: &mut Call) -> Option<Datum> {
    let offset = AmbiguousOffset::in_column(&call.arguments().get(0).text()?)?;
    Some(format!("{offset}. {}", offset.hint()).datum())
}

/// Raises a WARNING if the `timezone_name` of a row that is being written is a bare offset.
pub fn warn_if_ambiguous(name: &str, event_id: impl FnOnce() -> Option<String>) {
    if let Some(offset) = AmbiguousOffset::in_column(name) {
        let message = event_id().map_or_else(|| offset.to_string(), |id| format!("event {id}: {offset}"));
        warn_with_hint(&message, &offset.hint());
    }
}
