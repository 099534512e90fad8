//! `recurring.zone`, which returns the IANA name of a zone from its name in IANA, Windows or Rails.

use engine::{NameSource, Zones};

use crate::postgres::error::OrRaise;
use crate::postgres::zones::ServerZones;

sql_functions!(zone);

fn zone(zones: &mut ServerZones, name: &str) -> String {
    zones.require(name, NameSource::Argument).or_raise().name.to_string()
}
