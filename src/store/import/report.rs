//! The rows that `import_ical` returns.

use engine::formats::ical::import::{Effect, ImportedRow, Skipped};

use crate::store::id::EventId;

/// One row of the result of `import_ical`.
pub struct ImportReport {
    pub uid: Option<String>,
    pub event_id: Option<String>,
    /// `inserted`, `updated`, `unchanged` or `skipped`.
    pub action: &'static str,
    pub warning: Option<String>,
}

impl ImportReport {
    pub fn skipped(uid: Option<&str>, line: usize, reason: impl std::fmt::Display) -> ImportReport {
        let warning = Some(format!("line {line}: {reason}"));
        ImportReport { uid: uid.map(String::from), event_id: None, action: "skipped", warning }
    }

    /// Returns the report on a component that is stored as the row `id`.
    pub fn of_row(uid: Option<&str>, row: &ImportedRow, id: Option<&EventId>, action: &'static str) -> ImportReport {
        let warning = (!row.warnings.is_empty()).then(|| row.warnings.join("; "));
        ImportReport { uid: uid.map(String::from), event_id: id.map(|id| id.text.clone()), action, warning }
    }

    /// Returns the report on a component that is not stored as a row. `ids` are those of the UID's stored rows.
    pub fn of_component(uid: Option<&str>, component: &Skipped, ids: &[EventId]) -> ImportReport {
        let reason = [component.reason.to_string()].into_iter().chain(component.warnings.clone());
        let reason = reason.collect::<Vec<_>>().join("; ");
        let report = ImportReport::skipped(uid, component.line, &reason);
        let id = |index: usize| Some(ids[index].text.clone());
        match component.effect {
            None => report,
            Some(Effect::Changes(index)) => ImportReport { event_id: id(index), action: "updated", ..report },
            Some(Effect::Keeps(index)) => {
                ImportReport { event_id: id(index), action: "unchanged", warning: Some(reason), ..report }
            }
        }
    }

    /// Returns the columns `uid`, `event_id`, `action` and `warning`.
    pub fn columns(&self) -> [Option<&str>; 4] {
        [self.uid.as_deref(), self.event_id.as_deref(), Some(self.action), self.warning.as_deref()]
    }
}
