//! What every error of the engine can tell its host.

/// The kind of a fault, from which the host takes its error code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Text that cannot be read.
    Syntax,
    /// A value that makes no sense where it stands.
    Value,
    /// A time outside the years 1 to 9999.
    Range,
    /// More than a limit allows.
    Limit,
}

/// An error that is fit to show to a user.
pub trait UserError: std::error::Error {
    /// What kind it is.
    fn kind(&self) -> ErrorKind;
    /// What to do about it.
    fn hint(&self) -> Option<String>;
}

/// A piece of a user's text, cut to a length that suits a message.
pub fn excerpt(text: &str) -> String {
    let mut shown: String = text.chars().take(80).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(80).is_some() {
        shown.push_str("...");
    }
    shown
}
