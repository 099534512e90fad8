//! The properties of an exported event. `tests/ical/test_ical_export_properties.py` has other readers judge many more.

use recurring_events_engine::formats::ical::ColumnValue;
use recurring_events_engine::formats::ical::export::{Column, Exported, Item};
use serde_json::{Value, json};

use super::files::{lines_of, properties_of, unfolded};
use super::store::{finished, new_export};
use crate::notation::utc;
use crate::rows::all_day;

fn item(id: usize, properties: Value) -> Item {
    let event = all_day("2025-01-01", "once").0;
    Item { id: id.to_string(), event, properties: Some(properties.to_string()), ..Item::default() }
}

#[track_caller]
fn export(items: impl IntoIterator<Item = Item>) -> Exported {
    let mut export = new_export();
    items.into_iter().for_each(|item| export.add(&item.id, &item, &[]).unwrap());
    finished(export)
}

fn in_column(property: &str, value: ColumnValue) -> Item {
    let column = Column { name: property.to_lowercase().into(), property: property.into(), value, is_requested: true };
    Item { columns: vec![column], ..item(1, json!({})) }
}

/// Asserts the lines of the event, apart from those that every event has, and its one warning, or none for "".
#[track_caller]
fn writes(item: Item, expected: &str, warning: &str) {
    let Exported { file, warnings } = export([item]);
    let lines = unfolded(&file).into_iter().skip_while(|line| !line.starts_with("DTSTART;")).skip(1);
    let mut lines: Vec<String> = lines.take_while(|line| line != "END:VEVENT").collect();
    let mut expected: Vec<String> = lines_of(expected).collect();
    lines.sort();
    expected.sort();
    assert_eq!(lines, expected);
    assert_eq!(warnings.len(), usize::from(!warning.is_empty()), "{warnings:?}");
    assert!(warnings.concat().contains(warning), "{warnings:?}");
}

#[test]
fn a_stored_property_is_written_as_it_is_mended_or_left_out() {
    let alarm = |properties: Value| json!({"components": [{"name": "VALARM", "properties": properties}]});
    for (properties, lines, warning) in [
        (json!({"LOCATION": "a;b,c\\d\ne"}), r"LOCATION:a\;b\,c\\d\ne", ""),
        (json!({"COMMENT": ["1", "2"], "import": {}}), "COMMENT:1 COMMENT:2", ""),
        (json!({"X-A": {"value": "1", "params": {"X-P": "a:b"}}}), r#"X-A;X-P="a:b":1"#, ""),
        (json!({"NAME": {"value": "a", "params": {"LANGUAGE": "de_CH"}}}), "NAME;LANGUAGE=de-CH:a", ""),
        (json!({"NAME": {"value": "a", "params": {"LANGUAGE": "de-1"}}}), "NAME:a", "parameter \"LANGUAGE\""),
        (json!({"ATTENDEE": "j@example.com"}), "ATTENDEE:mailto:j@example.com", ""),
        (
            alarm(json!({"ACTION": "DISPLAY", "TRIGGER": "-PT2D"})),
            "BEGIN:VALARM ACTION:DISPLAY TRIGGER:-P2D DESCRIPTION:Reminder END:VALARM",
            "",
        ),
        (alarm(json!({"ACTION": "AUDIO"})), "", "it needs a valid TRIGGER"),
        (json!({"PRIORITY": "10"}), "", "invalid value \"10\""),
        (json!({"SUMMARY": ["a", "b"]}), "SUMMARY:a", "it may occur only once"),
        (json!({"A:B": "1"}), "", "its name is not valid"),
        (json!({"RRULE": "FREQ=DAILY"}), "", "whether and when the event occurs"),
        (json!({"STATUS": "CANCELLED"}), "", "whether and when the event occurs"),
    ] {
        writes(item(1, properties), lines, warning);
    }
}

#[test]
fn a_column_is_written_in_the_type_of_its_property() {
    for (property, value, lines, warning) in [
        ("PRIORITY", ColumnValue::Integer(3), "PRIORITY:3", ""),
        ("CREATED", ColumnValue::Time(utc("2024-05-01 10:00")), "CREATED:20240501T100000Z", ""),
        ("CATEGORIES", ColumnValue::List(vec!["a,b".into(), "c".into()]), r"CATEGORIES:a\,b,c", ""),
        ("STATUS", ColumnValue::Text("draft".into()), "", "\"STATUS\" from column \"status\" is left out"),
    ] {
        writes(in_column(property, value), lines, warning);
    }
}

#[test]
fn a_text_comes_back_wherever_its_line_is_folded() {
    for length in 55..80 {
        let title = format!("{}é€😀,\nEND:VEVENT \\n{}", "x".repeat(length), "😀".repeat(40));
        let file = export([in_column("SUMMARY", ColumnValue::Text(title.clone()))]).file;
        assert_eq!(properties_of(file.as_bytes()).get("SUMMARY"), Some(&*title));
    }
}

#[test]
fn a_flood_of_warnings_is_summed_up() {
    let Exported { warnings, .. } =
        export((1..=500).map(|id| item(id, json!({"PRIORITY": "high", format!("bad name {id}"): 1}))));
    assert_eq!(warnings.len(), 11 + 99 + 11);
    for summary in [
        "\"PRIORITY\" in ical_properties is left out of the export (490 more like this, with event ids 11, 12",
        "other properties are left out of the export (391 more like this",
    ] {
        assert!(warnings.iter().any(|warning| warning.contains(summary)), "{summary}");
    }
}
