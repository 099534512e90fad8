//! Reads any bytes as a calendar file, and expands and exports its events.

#![no_main]

mod budget;

use engine::event::Query;
use engine::formats::ical::export::{Export, Item};
use engine::formats::ical::import::{Destination, FileReader, ImportedRow, Importer};
use engine::{Instant, Limit, Window, Zone};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    budget::run(|zones| {
        let Ok(mut calendar) = FileReader::read(bytes, None, zones) else { return };
        let query = Query::new(Window::ALL, &Zone::UTC, Limit::new("", Some(5), 0).unwrap());
        let mut export = Export::new(zones, Instant(0));
        let destination = Destination::new(Vec::new(), std::iter::empty());
        while let Some(versions) = calendar.next_versions(true, zones) {
            let group = Importer::plan(&[], versions, Some(&destination), zones);
            let item = |row: &ImportedRow| {
                let ImportedRow { event, original_start, line, .. } = row.clone();
                let properties = Some(serde_json::json!(calendar.properties_of(row).0).to_string());
                Item { id: line.unwrap().to_string(), event, original_start, properties, ..Item::default() }
            };
            for (index, row) in group.rows.iter().enumerate() {
                // What an import stores must never make a query fail.
                let mut expansion = row.event.expand(&query, zones).unwrap();
                while expansion.next_shift().unwrap().is_some() {}
                let replacements: Vec<Item> =
                    group.rows.iter().filter(|row| row.series == Some(index)).map(item).collect();
                if row.series.is_none() && export.add(group.uid.as_deref().unwrap(), &item(row), &replacements).is_err()
                {
                    return;
                }
            }
        }
        let file = export.finish().file;
        assert!(file.split("\r\n").all(|line| line.len() <= 75 && !line.contains(['\r', '\n'])));
        let mut again = FileReader::read(file.as_bytes(), None, zones).unwrap();
        while let Some(group) = again.next_plan(zones) {
            assert!(!group.skipped.iter().any(|it| it.reason.is_a_loss()), "{:?} in\n{file}", group.skipped);
        }
    });
});
