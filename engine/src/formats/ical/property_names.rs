//! This module sorts the names of an event's standard properties into kinds.

/// The properties that the row's own columns hold, and the lines that give a file its structure.
pub(super) const RESERVED_PROPERTIES: [&str; 11] =
    ["UID", "DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXRULE", "EXDATE", "RECURRENCE-ID", "BEGIN", "END"];
/// The properties whose value is one text (RFC 5545 §3.3.11). They are stored without their escapes, and all others as
/// they are written.
pub(super) const TEXT_PROPERTIES: [&str; 7] =
    ["SUMMARY", "DESCRIPTION", "LOCATION", "COMMENT", "CONTACT", "NAME", "RELATED-TO"];
pub(super) const LIST_PROPERTIES: [&str; 2] = ["CATEGORIES", "RESOURCES"];
pub(super) const TIME_PROPERTIES: [&str; 3] = ["CREATED", "LAST-MODIFIED", "DTSTAMP"];
/// The other properties that many programs write.
pub(super) const COMMON_PROPERTIES: [&str; 8] =
    ["ATTENDEE", "CLASS", "ORGANIZER", "PRIORITY", "SEQUENCE", "STATUS", "TRANSP", "URL"];
/// The rest of an event's properties in RFC 5545 and RFC 7986.
pub(super) const OTHER_PROPERTIES: [&str; 5] = ["ATTACH", "COLOR", "CONFERENCE", "GEO", "IMAGE"];
