//! Why a file is refused, and why one event in it is passed over.

use crate::edit::EditError;
use crate::event::EventError;
use crate::fault::{Fault, FaultKind};
use crate::rule::RuleError;
use crate::zone::UnknownZone;

/// Why a whole file is refused. The numbers are lines of the file.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum IcalError {
    /// It has more bytes than [`MAX_FILE_BYTES`](super::MAX_FILE_BYTES).
    #[error("iCalendar file of {0} bytes is over the limit of 256 MB")]
    TooLarge(usize),
    /// It has nothing but white space.
    #[error("line 1: the file is empty, and so not iCalendar")]
    Empty,
    /// It begins with something else than a calendar.
    #[error("line {0}: the file is not iCalendar: expected BEGIN:VCALENDAR, found \"{1}\"")]
    NotICalendar(usize, String),
    /// It ends inside the named component, which begins on the second line.
    #[error("line {0}: the file is cut short: {1} from line {2} has no END")]
    CutShort(usize, String, usize),
    /// Its components are nested too deeply.
    #[error("line {0}: components are nested more than 32 levels deep")]
    TooDeep(usize),
    /// The caller's zone is unknown.
    #[error(transparent)]
    Zone(#[from] UnknownZone),
}

impl Fault for IcalError {
    fn kind(&self) -> FaultKind {
        match self {
            IcalError::TooLarge(_) | IcalError::TooDeep(_) => FaultKind::Limit,
            IcalError::Zone(_) => FaultKind::Value,
            _ => FaultKind::Syntax,
        }
    }

    fn hint(&self) -> Option<String> {
        Some(match self {
            IcalError::TooLarge(_) => "Split the calendar into several files.".into(),
            IcalError::NotICalendar(_, text) if text.starts_with('<') => {
                "This looks like a web page. The address of the feed may be wrong, or may need a login.".into()
            }
            IcalError::NotICalendar(_, text) if text.starts_with("PK") => {
                "This looks like a ZIP archive. Unpack it.".into()
            }
            IcalError::NotICalendar(_, text) if text.starts_with("\\x") => {
                "This looks like bytea passed as text. Cast it to bytea.".into()
            }
            IcalError::Empty | IcalError::NotICalendar(..) => "Pass the contents of an .ics file.".into(),
            IcalError::CutShort(..) => "Download or export the file again.".into(),
            IcalError::TooDeep(_) => "A calendar needs three levels. Look for BEGIN lines without their END.".into(),
            IcalError::Zone(error) => return error.hint(),
        })
    }
}

/// Why a component is not imported.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unusable {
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
    Value(&'static str, usize, String),
    /// Its TZID is neither known nor defined in the file.
    #[error("time zone \"{0}\" is not known, and the file has no usable VTIMEZONE for it")]
    Zone(String),
    /// It has STATUS:CANCELLED.
    #[error("the event is cancelled")]
    Cancelled,
    /// The component on that line is a later version of it.
    #[error("the event on line {0} is a later version of this one")]
    Superseded(usize),
    /// It replaces an occurrence that its series excludes.
    #[error("the series has an EXDATE for the occurrence that this replaces")]
    Excluded,
    /// It changes or cancels the following occurrences of a series that the file lacks.
    #[error("the series is not in the file, so RANGE=THISANDFUTURE applies to this occurrence alone")]
    RangeWithoutSeries,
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

impl Unusable {
    /// Whether the file means an event to occur here, which now does not.
    pub fn is_a_loss(&self) -> bool {
        !matches!(self, Unusable::NoEvent(_) | Unusable::Cancelled | Unusable::Superseded(_) | Unusable::Excluded)
    }
}
