//! This module defines what every error of the engine tells its host: a message, a kind and a hint.

/// The category of a [`UserError`], from which the host chooses its error code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Text that cannot be read.
    Syntax,
    /// Bytes that are not the binary form of a value.
    Binary,
    /// A value that makes no sense where it stands.
    Value,
    /// A time outside the years 1 to 9999.
    Range,
    /// More than a limit allows.
    Limit,
}

/// An error that is fit to show to a user.
pub trait UserError: std::error::Error {
    /// Returns the error's category.
    fn kind(&self) -> ErrorKind;
    /// Returns advice on how to correct the input, if there is any.
    fn hint(&self) -> Option<String>;
}

/// Returns the first 80 characters of a user's text, with spaces for control characters, to quote in a message.
pub fn excerpt(text: &str) -> String {
    let mut shown: String = text.chars().take(80).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(80).is_some() {
        shown.push_str("...");
    }
    shown
}
