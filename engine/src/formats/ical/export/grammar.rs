//! This module lists the standard properties and components: which value each takes, where it belongs, and how often.
//!
//! They are those of RFC 5545, RFC 7986 (new properties), RFC 9073 (event publishing), RFC 9074 (alarms) and
//! RFC 9253 (relationships).

use ComponentKind::{Participant, VAlarm, VEvent, VLocation, VResource};

use super::values::ValueType;

/// A component that an export can hold, other than a time zone. It is displayed as its name in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, strum::Display, strum::IntoStaticStr)]
#[strum(serialize_all = "UPPERCASE")]
pub(super) enum ComponentKind {
    #[default]
    VEvent,
    VAlarm,
    Participant,
    VLocation,
    VResource,
}

impl ComponentKind {
    /// Returns the component of that name, if it may be nested in this one.
    pub fn child(self, name: &str) -> Option<ComponentKind> {
        let allowed: &[ComponentKind] = match self {
            VEvent => &[VAlarm, Participant, VLocation, VResource],
            VAlarm => &[VLocation],
            Participant => &[VLocation, VResource],
            VLocation | VResource => &[],
        };
        allowed.iter().copied().find(|kind| kind.to_string() == name)
    }

    /// Returns the stored properties without which the component is not valid.
    pub fn required(self) -> &'static [&'static str] {
        match self {
            VEvent => &[],
            VAlarm => &["ACTION", "TRIGGER"],
            Participant => &["UID", "PARTICIPANT-TYPE"],
            VLocation | VResource => &["UID"],
        }
    }

    /// Returns the components that may have a standard property once, and those that may have it often.
    pub fn with_property(property: &str) -> (&'static [ComponentKind], &'static [ComponentKind]) {
        match property {
            "CLASS" | "COLOR" | "ORGANIZER" | "TRANSP" => (&[VEvent], &[]),
            "CREATED" | "DTSTAMP" | "LAST-MODIFIED" | "PRIORITY" | "SEQUENCE" | "STATUS" => {
                (&[VEvent, Participant], &[])
            }
            "DESCRIPTION" => (&[VEvent, VAlarm, Participant, VLocation, VResource], &[]),
            "SUMMARY" => (&[VEvent, VAlarm, Participant], &[]),
            "GEO" | "URL" => (&[VEvent, Participant, VLocation, VResource], &[]),
            "LOCATION" => (&[VEvent], &[Participant]),
            "NAME" => (&[VLocation, VResource], &[VEvent]),
            "UID" => (&[VAlarm, Participant, VLocation, VResource], &[]),
            "ACKNOWLEDGED" | "ACTION" | "DURATION" | "PROXIMITY" | "REPEAT" | "TRIGGER" => (&[VAlarm], &[]),
            "CALENDAR-ADDRESS" | "PARTICIPANT-TYPE" => (&[Participant], &[]),
            "LOCATION-TYPE" => (&[VLocation], &[]),
            "RESOURCE-TYPE" => (&[VResource], &[]),
            "CONFERENCE" | "IMAGE" => (&[], &[VEvent]),
            "ATTENDEE" => (&[], &[VEvent, VAlarm]),
            "ATTACH" => (&[], &[VEvent, VAlarm, Participant]),
            "CATEGORIES" | "COMMENT" | "CONTACT" | "REQUEST-STATUS" | "RESOURCES" => (&[], &[VEvent, Participant]),
            "CONCEPT" | "LINK" | "REFID" | "RELATED-TO" | "STRUCTURED-DATA" | "STYLED-DESCRIPTION" => {
                (&[], &[VEvent, VAlarm, Participant, VLocation, VResource])
            }
            _ => (&[], &[]),
        }
    }
}

/// Returns the types that a standard property may have, the default one first. Returns `None` for any other name.
pub(super) fn types_of(property: &str) -> Option<&'static [ValueType]> {
    use ValueType::{
        Binary, CalAddress, Duration, Geo, Integer, RequestStatus, Text, TextList, Uid, Uri, UtcTime, Word,
        XmlReference,
    };
    Some(match property {
        "COLOR" | "COMMENT" | "CONTACT" | "DESCRIPTION" | "LOCATION" | "NAME" | "REFID" | "SUMMARY" | "UID" => &[Text],
        "CATEGORIES" | "LOCATION-TYPE" | "RESOURCES" => &[TextList],
        "ACTION" | "CLASS" | "PARTICIPANT-TYPE" | "PROXIMITY" | "RESOURCE-TYPE" => &[Word(&[])],
        "STATUS" => &[Word(&["TENTATIVE", "CONFIRMED", "CANCELLED"])],
        "TRANSP" => &[Word(&["OPAQUE", "TRANSPARENT"])],
        "ACKNOWLEDGED" | "CREATED" | "DTSTAMP" | "LAST-MODIFIED" => &[UtcTime],
        "ATTENDEE" | "CALENDAR-ADDRESS" | "ORGANIZER" => &[CalAddress],
        "CONCEPT" | "CONFERENCE" | "URL" => &[Uri],
        "ATTACH" | "IMAGE" => &[Uri, Binary],
        "DURATION" => &[Duration],
        "TRIGGER" => &[Duration, UtcTime],
        "GEO" => &[Geo],
        "PRIORITY" => &[Integer { min: 0, max: 9 }],
        "REPEAT" | "SEQUENCE" => &[Integer { min: 0, max: i32::MAX }],
        "REQUEST-STATUS" => &[RequestStatus],
        "RELATED-TO" => &[Text, Uri, Uid],
        "LINK" => &[Uri, Uid, XmlReference],
        "STYLED-DESCRIPTION" => &[Text, Uri],
        "STRUCTURED-DATA" => &[Text, Uri, Binary],
        // The lines that say when an event occurs, and those of the file's structure.
        "BEGIN" | "DTEND" | "DTSTART" | "END" | "EXDATE" | "EXRULE" | "RDATE" | "RECURRENCE-ID" | "RRULE" => &[],
        // The properties of a calendar, a to-do, a free/busy list or a time zone.
        "CALSCALE" | "METHOD" | "PRODID" | "REFRESH-INTERVAL" | "SOURCE" | "VERSION" => &[],
        "COMPLETED" | "DUE" | "FREEBUSY" | "PERCENT-COMPLETE" => &[],
        "TZID" | "TZID-ALIAS-OF" | "TZNAME" | "TZOFFSETFROM" | "TZOFFSETTO" | "TZUNTIL" | "TZURL" => &[],
        // The names of parameters and of vCard's properties, whose values Python's icalendar insists on parsing.
        "ALTREP" | "DELEGATED-FROM" | "DELEGATED-TO" | "DIR" | "GAP" | "MEMBER" | "RSVP" | "SENT-BY" => &[],
        "ADR" | "N" | "ORG" => &[],
        _ => return None,
    })
}

/// Whether the property has no default type, so that it must have a VALUE parameter.
pub(super) fn must_name_its_type(property: &str) -> bool {
    matches!(property, "CONFERENCE" | "IMAGE" | "LINK" | "STRUCTURED-DATA" | "STYLED-DESCRIPTION")
}

/// Whether a vendor's property, such as X-MICROSOFT-RRULE, says when the event recurs. The programs that know it would
/// follow it in place of the row's own rules.
pub(super) fn is_vendor_recurrence(property: &str) -> bool {
    let last_word = property.rsplit('-').next().unwrap_or_default();
    (property.starts_with("X-") && matches!(last_word, "RRULE" | "EXRULE" | "RDATE" | "EXDATE"))
        || matches!(property, "X-MICROSOFT-CALSCALE" | "X-MICROSOFT-ISLEAPMONTH" | "X-MOZ-FAKED-MASTER")
}

/// Whether a vendor's property says if the event lasts all day.
pub(super) fn is_all_day_flag(property: &str) -> bool {
    matches!(property, "X-MICROSOFT-CDO-ALLDAYEVENT" | "X-MICROSOFT-MSNCALENDAR-ALLDAYEVENT" | "X-FUNAMBOL-ALLDAY")
}
