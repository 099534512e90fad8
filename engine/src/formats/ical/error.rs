//! This module lists the reasons for which a file is refused, or one event in it is skipped.

use super::SizeLimit;
use crate::edit::EditError;
use crate::error::{ErrorKind, UserError};
use crate::event::EventError;
use crate::rule::RuleError;
use crate::time::UnknownZone;

/// Why a whole file is refused. The numbers are lines of the file.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum IcalError {
    /// It has more bytes than [`MAX_FILE_BYTES`](super::MAX_FILE_BYTES).
    #[error("iCalendar file of {0} bytes is over the limit of 256 MB")]
    TooLarge(usize),
    /// Its bytes are not UTF-8.
    #[error("line {0}: the file is not valid UTF-8")]
    NotUtf8(usize),
    /// It has nothing but white space.
    #[error("line 1: the file is empty, and so not iCalendar")]
    Empty,
    /// It does not begin with a calendar.
    #[error("line {0}: the file is not iCalendar: expected BEGIN:VCALENDAR, found \"{1}\"")]
    NotICalendar(usize, String),
    /// It ends inside the named component. The numbers are the file's last line, and the line on which the component
    /// begins.
    #[error("line {0}: the file is cut short: {1} from line {2} has no END")]
    CutShort(usize, String, usize),
    /// Its components are nested too deeply.
    #[error("line {0}: components are nested more than 32 levels deep")]
    TooDeep(usize),
    /// The VTIMEZONE on that line is too large, or one too many.
    #[error("line {0}: the file is over the limit of {1}")]
    OverLimit(usize, SizeLimit),
    /// The caller's zone is unknown.
    #[error(transparent)]
    Zone(#[from] UnknownZone),
}

impl UserError for IcalError {
    fn kind(&self) -> ErrorKind {
        match self {
            IcalError::TooLarge(_) | IcalError::TooDeep(_) | IcalError::OverLimit(..) => ErrorKind::Limit,
            IcalError::Zone(_) => ErrorKind::Value,
            _ => ErrorKind::Syntax,
        }
    }

    fn hint(&self) -> Option<String> {
        let hint = match self {
            IcalError::TooLarge(_) => "Split the calendar into several files.",
            IcalError::NotUtf8(_) => {
                "Name its encoding: pass convert_from(bytes, 'WIN1252') for Western Europe, or 'WIN1251' for Cyrillic."
            }
            IcalError::NotICalendar(_, text) if text.starts_with('<') => {
                "This looks like a web page. The address of the feed may be wrong, or may need a login."
            }
            IcalError::NotICalendar(_, text) if text.starts_with("PK") => "This looks like a ZIP archive. Unpack it.",
            IcalError::NotICalendar(_, text) if text.starts_with("\\x") => {
                "This looks like bytea passed as text. Cast it to bytea."
            }
            IcalError::NotICalendar(_, text) if text.trim_start().starts_with("B E G I N") => {
                "This looks like UTF-16 without a byte-order mark. Save it as UTF-8."
            }
            IcalError::Empty | IcalError::NotICalendar(..) => "Pass the contents of an .ics file.",
            IcalError::CutShort(..) => "Download or export the file again.",
            IcalError::TooDeep(_) => "A calendar needs three levels. Look for BEGIN lines without their END.",
            IcalError::OverLimit(..) => "Remove the VTIMEZONEs that no event needs, or split the file.",
            IcalError::Zone(error) => return error.hint(),
        };
        Some(hint.into())
    }
}

/// Why a component is not imported.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SkipReason {
    /// It is a to-do, a journal entry or the like.
    #[error("{0} is not an event")]
    NoEvent(String),
    /// It is text between or after calendars.
    #[error("\"{0}\" is outside any calendar")]
    Outside(String),
    /// Its END line is missing.
    #[error("the event has no END:VEVENT")]
    NotClosed,
    /// It has no DTSTART.
    #[error("the event has no DTSTART")]
    NoStart,
    /// The named property, on that line, cannot be read.
    #[error("invalid {0} \"{2}\" on line {1}")]
    Value(String, usize, String),
    /// The quoted-printable or base64 value on that line is no text in its CHARSET, which by default is UTF-8.
    #[error("the encoded value on line {0} is not valid {1}, and needs the right CHARSET")]
    Charset(usize, &'static str),
    /// Its TZID is neither known nor defined in the file.
    #[error("time zone \"{0}\" is not known, and the file has no usable VTIMEZONE for it")]
    Zone(String),
    /// It is larger than an import takes.
    #[error("this is over the limit of {0}")]
    OverLimit(#[from] SizeLimit),
    /// It repeats by the months or years of a calendar that the file names and that we do not have.
    #[error("the event repeats in the calendar \"{0}\", which is not supported")]
    CalendarScale(String),
    /// Its calendar has a METHOD that only carries a message, which the field describes.
    #[error("{0}, and changes no event")]
    NoChange(&'static str),
    /// Its calendar has a METHOD that RFC 5546 does not define.
    #[error("METHOD \"{0}\" is not known, so the event is not applied")]
    UnknownMethod(String),
    /// It is a CANCEL that takes back the invitation of some attendees.
    #[error("this CANCEL has no STATUS and does not name all of the attendees, so the event goes on for the others")]
    OnlyUninvites,
    /// It is an ADD, and there is nothing to add to.
    #[error("METHOD:ADD adds to an event that is not here; ask the organizer for the whole event")]
    AddWithoutSeries,
    /// It is an ADD with what RFC 5546 §3.2.4 forbids there.
    #[error("METHOD:ADD adds one occurrence, and cannot have a RECURRENCE-ID, rules or dates")]
    AddRepeats,
    /// The stored event has a higher SEQUENCE. The fields are the stored one and the file's.
    #[error("the stored event has SEQUENCE {0}, and the file's has {1}")]
    LowerSequence(i64, i64),
    /// The stored event has the same SEQUENCE, and a later DTSTAMP.
    #[error("the stored event has the same SEQUENCE as the file's, and a later DTSTAMP")]
    EarlierStamp,
    /// It has STATUS:CANCELLED, or its calendar has METHOD:CANCEL.
    #[error("the event is cancelled")]
    Cancelled,
    /// It is no newer than a CANCEL of the whole event that came before it.
    #[error("the event was cancelled, and this version is no newer than that cancellation")]
    WasCancelled,
    /// Its UID is stored only by imports whose `defaults` set the named column, which this import's do not.
    #[error("the stored event with this UID is another calendar's, since it was imported with \"{0}\" in defaults")]
    OtherCalendar(String),
    /// It cancels a time at which its series has no occurrence.
    #[error("the event is cancelled, but its RECURRENCE-ID names no occurrence of the series")]
    CancelsNothing,
    /// The component on that line is a later version of it.
    #[error("the event on line {0} is a later version of this one")]
    Superseded(usize),
    /// It replaces an occurrence that its series excludes.
    #[error("the series has an EXDATE for the occurrence that this replaces")]
    Excluded,
    /// Its rule is refused.
    #[error(transparent)]
    Rule(#[from] RuleError),
    /// It makes no valid row.
    #[error(transparent)]
    Event(#[from] EventError),
    /// It cannot be applied to its series.
    #[error(transparent)]
    Edit(#[from] EditError),
}

impl SkipReason {
    /// Whether a later version of the event is stored.
    pub fn is_out_of_date(&self) -> bool {
        matches!(self, SkipReason::LowerSequence(..) | SkipReason::EarlierStamp | SkipReason::WasCancelled)
    }

    /// Whether an event is lost: the file says that it occurs, and after the import it does not.
    pub fn is_a_loss(&self) -> bool {
        let is_intended = matches!(
            self,
            SkipReason::NoEvent(_)
                | SkipReason::Cancelled
                | SkipReason::CancelsNothing
                | SkipReason::Superseded(_)
                | SkipReason::Excluded
                | SkipReason::NoChange(_)
                | SkipReason::OnlyUninvites
        );
        !is_intended && !self.is_out_of_date()
    }
}
