//! The server's own zone database, read as `AT TIME ZONE` reads it.

use std::cell::RefCell;
use std::ffi::{CString, c_int};

use engine::time::zone_name::{Resolver, ZoneDatabase};
use engine::{Instant, SECOND, Zone, ZoneRules};
use pgrx::pg_sys;
use rustc_hash::FxHashMap;

use super::{encoding, error, session};

const UNIX_TIME_IN_2000: i64 = 946_684_800;

/// A zone that the server has loaded, which it keeps for as long as the backend lives. With an abbreviation, such as
/// MSK, it stands for what that abbreviation has meant in the zone.
#[derive(Clone, PartialEq, Eq, Hash)]
struct LoadedZone {
    zone: *mut pg_sys::pg_tz,
    abbreviation: Option<CString>,
}

/// A stretch of time in which a zone has one offset.
struct OffsetPeriod {
    offset_seconds: i64,
    /// When it ends, if the server knows.
    next_boundary: Option<Instant>,
}

impl LoadedZone {
    fn period_at(&self, instant: Instant) -> OffsetPeriod {
        let time = instant.0.div_euclid(SECOND) + UNIX_TIME_IN_2000;
        let mut offset_before = 0;
        let mut was_dst = 0;
        let mut boundary = 0;
        let mut offset_after = 0;
        let mut is_dst = 0;
        // SAFETY: the zone is loaded, and the rest are output parameters.
        let found = unsafe {
            pg_sys::pg_next_dst_boundary(
                &time,
                &mut offset_before,
                &mut was_dst,
                &mut boundary,
                &mut offset_after,
                &mut is_dst,
                self.zone,
            )
        };
        let next_boundary =
            (found == 1).then(|| Instant(boundary.saturating_sub(UNIX_TIME_IN_2000).saturating_mul(SECOND)));
        OffsetPeriod { offset_seconds: offset_before, next_boundary }
    }
}

impl ZoneRules for LoadedZone {
    fn offset_at(&self, instant: Instant) -> i64 {
        let Some(name) = &self.abbreviation else { return self.period_at(instant).offset_seconds * SECOND };
        // SAFETY: the zone is loaded. The result is in seconds west.
        -i64::from(unsafe { pg_sys::DetermineTimeZoneAbbrevOffsetTS(instant.0, name.as_ptr(), self.zone, &mut 0) })
            * SECOND
    }

    fn next_change(&self, after: Instant, _limit: Instant) -> Option<Instant> {
        // Exactly on the last boundary of its table, the server knows no next one. A second later it extrapolates.
        self.period_at(after).next_boundary.or_else(|| self.period_at(after + SECOND).next_boundary)
    }
}

/// Resolves zone names for one call site. What a name means can change between queries, with `timezone_abbreviations`.
pub type ServerZones = Resolver<ServerDatabase>;

/// The server's zone files and its current set of abbreviations.
#[derive(Default)]
pub struct ServerDatabase;

impl ZoneDatabase for ServerDatabase {
    fn iana(&self, name: &str) -> Option<(String, Zone)> {
        let zone = load(name)?;
        // SAFETY: a zone that is loaded has a name.
        let spelling = unsafe { encoding::from_c_string(pg_sys::pg_get_timezone_name(zone)) };
        Some((spelling, cached_zone(LoadedZone { zone, abbreviation: None })))
    }

    fn abbreviation(&self, name: &str) -> Option<Zone> {
        let lower = lower_case(name)?;
        let mut offset = 0;
        let mut zone = std::ptr::null_mut();
        match session::in_neutral_session(c"GMT", || decode_abbreviation(&lower, &mut offset, &mut zone)) {
            pg_sys::TZ | pg_sys::DTZ => Some(Zone::fixed(i64::from(offset) * SECOND)),
            pg_sys::DYNTZ if !zone.is_null() => Some(cached_zone(LoadedZone { zone, abbreviation: Some(lower) })),
            _ => None,
        }
    }

    fn posix(&self, text: &str) -> Option<Zone> {
        Some(cached_zone(LoadedZone { zone: load(text)?, abbreviation: None }))
    }

    fn warn(&self, message: &str, hint: &str) {
        error::warn_with_hint(message, hint);
    }
}

fn lower_case(name: &str) -> Option<CString> {
    CString::new(name.to_ascii_lowercase()).ok().filter(|_| name.is_ascii())
}

/// Returns the zone in the file of that name or, if there is none, the name read as a POSIX string.
fn load(name: &str) -> Option<*mut pg_sys::pg_tz> {
    // SAFETY: this takes any C string, and gives null if it names no zone.
    let zone = unsafe { pg_sys::pg_tzset(lower_case(name)?.as_ptr()) };
    (!zone.is_null()).then_some(zone)
}

/// Returns the backend's one [`Zone`] for a loaded zone, so that all queries share its cache of changes.
fn cached_zone(loaded: LoadedZone) -> Zone {
    thread_local!(static CACHE: RefCell<FxHashMap<LoadedZone, Zone>> = RefCell::default());
    CACHE.with_borrow_mut(|zones| zones.entry(loaded.clone()).or_insert_with(|| Zone::new(loaded)).clone())
}

/// Returns the token type of an abbreviation: `TZ` or `DTZ` after setting `offset`, or `DYNTZ` after setting `zone`.
fn decode_abbreviation(lower: &CString, offset: &mut c_int, zone: &mut *mut pg_sys::pg_tz) -> u32 {
    // SAFETY: the name is only read, and the rest are output parameters.
    unsafe {
        #[cfg(feature = "pg15")]
        return pg_sys::DecodeTimezoneAbbrev(0, lower.as_ptr().cast_mut(), offset, zone) as u32;
        #[cfg(not(feature = "pg15"))]
        {
            let mut kind = 0;
            let error =
                pg_sys::DecodeTimezoneAbbrev(0, lower.as_ptr(), &mut kind, offset, zone, &mut Default::default());
            if error == 0 { kind as u32 } else { pg_sys::UNKNOWN_FIELD }
        }
    }
}
