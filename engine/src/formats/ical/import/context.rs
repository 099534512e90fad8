//! This module holds what the events of a file share while they are read.

use std::rc::Rc;

use crate::formats::ical::reader::IndexedFile;
use crate::formats::ical::zone_names::{FileZone, FileZones};

pub(super) struct FileContext<'a> {
    /// Its events are sorted: those of one UID are together, in the order in which each UID first comes.
    pub file: IndexedFile<'a>,
    pub zones: FileZones,
    /// The caller's zone for floating times.
    pub floating: Option<Rc<FileZone>>,
    /// Whether a calendar of the file has METHOD:CANCEL. Only then does it matter who is invited.
    pub has_cancel_method: bool,
}
