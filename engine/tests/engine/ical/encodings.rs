//! Line ends, folding, character sets and encoded text.

use encoding_rs::WINDOWS_1252;
use recurring_events_engine::ErrorKind;
use recurring_events_engine::formats::ical::import::FileReader;
use serde_json::json;

use super::files::{ics, occurrences_in, properties_of, thirty_years};
use super::store::actions;
use crate::notation::{refused, zones};
use crate::tables::Tables;

const TEAM: &str = include_str!("../../../../tests/ical/team.ics");

/// Puts bytes that need not be UTF-8 in the place of `mark`.
fn with_bytes(text: &str, mark: &str, bytes: &[u8]) -> Vec<u8> {
    let (before, after) = text.split_once(mark).unwrap();
    [before.as_bytes(), bytes, after.as_bytes()].concat()
}

#[track_caller]
fn assert_is_the_team_calendar(file: &[u8]) {
    let occurrences = "250317T0800/250317T0900 250331T0700/250331T0800 250408T0900/250408T0930 250418/250421";
    let mut tables = Tables::default();
    let reports = tables.import(file, None);
    assert_eq!(actions(&reports), "inserted inserted inserted");
    assert!(reports.iter().all(|report| report.warning.is_empty()), "{reports:?}");
    assert_eq!([tables.stored(), occurrences_in(file, None, thirty_years())], [occurrences; 2]);
    let titles: Vec<_> = tables.rows.values().filter_map(|row| row.properties.get("SUMMARY")).collect();
    let long = "café, 5 € – a title that is long enough for the program that wrote it to fold it";
    assert_eq!(titles, [long, "später", "congé"]);
    let of_the_series = tables.rows.values().filter(|row| row.uid.as_deref() == Some("1"));
    let zones: Vec<_> = of_the_series.map(|row| row.event.timezone_name.as_deref()).collect();
    assert_eq!(zones, [Some("Europe/Berlin"); 2]);
}

#[test]
fn any_line_ends_folds_and_letter_case_are_read() {
    assert!(TEAM.contains("\r\n "), "the file must have CRLF and a fold");
    let line_ends = ["\r\n", "\n", "\r", "\r\r\n", "\r\n\r\n"].map(|end| TEAM.replace("\r\n", end));
    let others = [
        format!("\u{feff}{TEAM}"),
        TEAM.to_lowercase(),
        TEAM.trim().into(),
        format!("\n\n{TEAM}\n\n"),
        TEAM.replace("\r\n ", "\r\n\t"),
        TEAM.replace("BEGIN:VEVENT\r\nUID:2", "END:VCALENDAR\r\n\u{feff}BEGIN:VCALENDAR\r\nBEGIN:VEVENT\r\nUID:2"),
    ];
    for text in line_ends.iter().chain(&others) {
        assert_is_the_team_calendar(text.as_bytes());
    }
}

#[test]
fn bytes_are_read_as_utf_8_or_as_their_byte_order_mark_says() {
    let marked = format!("\u{feff}{TEAM}");
    let utf_16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for bytes in [
        marked.clone().into_bytes(),
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        // A fold inside a character.
        with_bytes(TEAM, "€", b"\xe2\r\n \x82\xac"),
        with_bytes(TEAM, "€", b"\xe2\x82\n\t\xac"),
        with_bytes(&marked, "€", b"\xe2\r\n \x82\r\n \xac"),
    ] {
        assert_is_the_team_calendar(&bytes);
    }
}

#[test]
fn bytes_that_are_not_utf_8_are_refused_and_not_guessed() {
    let file = ics(&["DTSTART:20250106 SUMMARY:*"]);
    for (bytes, line) in [
        (WINDOWS_1252.encode(&file.replace('*', "Spaß!")).0.into(), 6),
        (with_bytes(&file, "*", b"\xc4\xe0"), 6),
        (with_bytes(&file, "*", b"\xe2\r\n \x82\xac\r\n \xe9"), 8),
        (with_bytes(&file, "SUMMARY:*", b"SUMMARY;CHARSET=windows-1251:\xc4\xe0"), 6),
    ] {
        let message = format!("line {line}: the file is not valid UTF-8");
        refused(FileReader::read(&bytes, None, zones()).map(drop), ErrorKind::Syntax, &message, "convert_from");
    }
}

#[test]
fn an_encoded_value_that_is_no_text_in_its_charset_is_not_guessed() {
    for (line, charset) in [
        ("SUMMARY;ENCODING=QUOTED-PRINTABLE:=C4=E0", "UTF-8"),
        ("SUMMARY;ENCODING=BASE64:xOA=", "UTF-8"),
        ("SUMMARY;CHARSET=Shift_JIS;ENCODING=QUOTED-PRINTABLE:=95", "Shift_JIS"),
    ] {
        let reports = Tables::default().load(&ics(&[&format!("{line} DTSTART:20250106")]));
        let warning =
            format!("line 3: the encoded value on line 5 is not valid {charset}, and needs the right CHARSET");
        assert_eq!((&*actions(&reports), &reports[0].warning), ("skipped", &warning));
    }
}

#[test]
fn encoded_text_is_kept_decoded_and_without_its_parameters() {
    for (line, expected) in [
        ("SUMMARY;ENCODING=QUOTED-PRINTABLE:Caf=C3=A9=0D=0Anoir", "Café\nnoir"),
        ("SUMMARY;CHARSET=ISO-8859-1;ENCODING=QUOTED-PRINTABLE:Caf=E9·= noir·=3D·1", "Café noir = 1"),
        ("SUMMARY;CHARSET=windows-1251;QUOTED-PRINTABLE:=C4=E0", "Да"),
        ("SUMMARY;ENCODING=quoted-printable:100=·sure=", "100= sure"),
        ("SUMMARY;CHARSET=ISO-8859-1;ENCODING=QUOTED-PRINTABLE:==41·=e9·€", "=A é €"),
        ("SUMMARY;ENCODING=BASE64:Q2Fmw6k=", "Café"),
        ("SUMMARY;ENCODING=QUOTED-PRINTABLE:C:=5Cnew·=5C=5Cnas", r"C:\new \\nas"),
        (r"SUMMARY;ENCODING=QUOTED-PRINTABLE:Caf=C3=A9\,·noir\nchaud", "Café, noir\nchaud"),
        ("SUMMARY;ENCODING=BASE64:QzpcbmV3", r"C:\new"),
        // The second byte of this character is that of a backslash.
        ("SUMMARY;CHARSET=Shift_JIS;ENCODING=QUOTED-PRINTABLE:=95=5Cn", "表n"),
    ] {
        let file = ics(&[&format!("{line} DTSTART:20250106")]);
        let reports = Tables::default().load(&file);
        assert_eq!((&*actions(&reports), &*reports[0].warning), ("inserted", ""), "{line}");
        assert_eq!(json!(properties_of(file.as_bytes()).0), json!({"SUMMARY": expected}));
    }
}

#[test]
fn a_backslash_in_an_encoded_address_is_not_escaped() {
    let file = ics(&["URL;ENCODING=QUOTED-PRINTABLE:file:=5C=5Cnas=5Cx DTSTART:20250106"]);
    assert_eq!(json!(properties_of(file.as_bytes()).0), json!({"URL": r"file:\\nas\x"}));
}
