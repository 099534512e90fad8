//! This module defines the value of the column `recurrence`.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use crate::rule::{RuleError, RuleSet, Stamp};

/// RFC 5545 lines as a row stores them. Only text from a user or a table is parsed. Lines that an edit or an import has
/// made stay beside their text, so that the next step takes them as they are.
#[derive(Clone, Default)]
pub struct RuleText<'a> {
    text: Cow<'a, str>,
    lines: Option<Rc<RuleSet>>,
}

impl RuleText<'_> {
    /// Returns the text of these lines, or an error if it is too long or has a value that no query could read.
    pub(crate) fn of(lines: RuleSet) -> Result<RuleText<'static>, RuleError> {
        RuleText::with_parsed(lines.to_text()?, lines)
    }

    fn with_parsed(text: String, lines: RuleSet) -> Result<RuleText<'static>, RuleError> {
        RuleSet::check_text_length(text.len())?;
        lines.check_values()?;
        debug_assert_eq!(RuleSet::parse(&text).as_ref(), Ok(&lines));
        Ok(RuleText { text: text.into(), lines: Some(Rc::new(lines)) })
    }

    /// Returns its lines, or `None` if it is blank. Django stores an empty string for a text that was left out.
    pub(crate) fn lines(&self) -> Result<Option<Rc<RuleSet>>, RuleError> {
        match &self.lines {
            None if !self.text.trim().is_empty() => RuleSet::cached(&self.text).map(Some),
            lines => Ok(lines.clone()),
        }
    }

    /// Returns it with one more line for each EXDATE. The user's own text stays as it is, so that restoring an
    /// occurrence can leave it exactly as it was.
    pub(crate) fn with_exdates(&self, exdates: Vec<Stamp>) -> Result<RuleText<'static>, RuleError> {
        let own = Some(self.text.to_string()).filter(|text| !text.is_empty());
        let text = Vec::from_iter(own.into_iter().chain(exdates.iter().map(|date| date.line("EXDATE")))).join("\n");
        let mut lines = self.lines()?.map(Rc::unwrap_or_clone).unwrap_or_default();
        lines.exdates.extend(exdates);
        RuleText::with_parsed(text, lines.normalized())
    }

    /// Frees its lines. They are parsed again if they are needed.
    pub(crate) fn forget_lines(&mut self) {
        self.lines = None;
    }

    pub(super) fn into_owned(self) -> RuleText<'static> {
        RuleText { text: self.text.into_owned().into(), lines: self.lines }
    }
}

impl<'a, T: Into<Cow<'a, str>>> From<T> for RuleText<'a> {
    fn from(text: T) -> RuleText<'a> {
        RuleText { text: text.into(), lines: None }
    }
}

impl Deref for RuleText<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

impl PartialEq for RuleText<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl fmt::Debug for RuleText<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.text.fmt(out)
    }
}
