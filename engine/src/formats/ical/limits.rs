//! This module has the limits on a file and its parts. They keep the memory of an import within a few times the size of
//! the file.

/// The most bytes that a file may have.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// A bound on one event, one UID or one VTIMEZONE.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("{words}")]
pub struct SizeLimit {
    pub(super) max: usize,
    /// The bound in words, to follow "the limit of".
    words: &'static str,
}

impl SizeLimit {
    pub(super) fn check(self, size: usize) -> Result<(), SizeLimit> {
        if size > self.max { Err(self) } else { Ok(()) }
    }
}

/// The bytes are counted as in JSON, where a control character takes six.
pub(super) const EVENT_BYTES: SizeLimit = SizeLimit { max: 8 << 20, words: "8 MB in one event" };
pub(super) const EVENT_LINES: SizeLimit = SizeLimit { max: 100_000, words: "100,000 lines in one event" };
pub(super) const EVENT_PARAMETERS: SizeLimit =
    SizeLimit { max: 150_000, words: "150,000 parameter values in one event" };
pub(super) const EVENT_OBJECTS: SizeLimit =
    SizeLimit { max: 20_000, words: "20,000 nested components and properties with parameters in one event" };
pub(super) const EVENT_DATES: SizeLimit =
    SizeLimit { max: 120_000, words: "120,000 RDATE and EXDATE values in one event" };
pub(super) const EVENT_RULES: SizeLimit = SizeLimit { max: 1000, words: "1,000 rules in one event" };
pub(super) const UID_EVENTS: SizeLimit = SizeLimit { max: 20_000, words: "20,000 events with one UID" };
pub(super) const UID_PARTS: SizeLimit = SizeLimit { max: 1000, words: "1,000 parts of one split series" };
pub(super) const UID_RULE_BYTES: SizeLimit =
    SizeLimit { max: 2 << 20, words: "2 MB of rules and dates in one split series" };
pub(super) const ZONE_LINES: SizeLimit = SizeLimit { max: 20_000, words: "20,000 lines in one VTIMEZONE" };
pub(super) const ZONE_BYTES: SizeLimit = SizeLimit { max: 1 << 20, words: "1 MB in one VTIMEZONE" };
pub(super) const FILE_ZONES: SizeLimit = SizeLimit { max: 100_000, words: "100,000 VTIMEZONEs in one file" };
