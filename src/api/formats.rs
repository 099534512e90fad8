//! Schedules and rules from other people's formats, and back: calendar files for any table, calendar APIs, cron and
//! English.

use engine::Instant;
use engine::formats::ical::export::{BadRow, Export, ScheduleItem};
use engine::formats::ical::import::{FileReader, ScheduleRows};
use engine::rule::RuleSet;
use engine::schedule::Schedule;

use crate::postgres::aggregate::StateList;
use crate::postgres::error::{OrRaise, warn};
use crate::postgres::output::SetOf;
use crate::postgres::parameter::TextOrBytes;
use crate::postgres::parameter::{AsText, IfDeclared};
use crate::postgres::session;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::schedule_datum::SharedSchedule;

sql_functions!(ical_events, ical_agg_add, ical_agg_final, schedule_from_json, schedule_to_json);
sql_functions!(rule_from_cron, rule_from_english);

/// The columns `uid`, `recurrence_id`, `summary`, `schedule`, `properties` and `warning`.
type FileEvent =
    (Option<String>, Option<Instant>, Option<String>, Option<Schedule>, Option<serde_json::Value>, Option<String>);

fn ical_events(ics: TextOrBytes, time_zone: Option<&str>) -> SetOf<impl Iterator<Item = FileEvent> + use<>> {
    let zones = ServerZones::default();
    let mut rows = ScheduleRows::of(FileReader::read(ics.0, time_zone, &zones).or_raise());
    let rows = std::iter::from_fn(move || rows.next(&zones));
    SetOf(rows.map(|row| (row.uid, row.recurrence_id, row.summary, row.schedule, row.properties, row.warning)))
}

/// Adds a row to the state of `ical_agg`, as five fields. The file is written only at the end, since a series must be
/// seen together with its replaced occurrences.
fn ical_agg_add<'a>(
    mut state: StateList<'a, u8>,
    uid: Option<&str>,
    schedule: Value,
    summary: Option<&str>,
    IfDeclared(recurrence_id): IfDeclared,
    IfDeclared(properties): IfDeclared,
) -> StateList<'a, u8> {
    if let Some(schedule) = schedule.stored_bytes() {
        let recurrence_id = recurrence_id.and_then(Value::instant).map(|instant| instant.0.to_ne_bytes());
        state.push_field(uid.map(str::as_bytes));
        state.push_field(Some(schedule));
        state.push_field(summary.map(str::as_bytes));
        state.push_field(recurrence_id.as_ref().map(|bytes| &bytes[..]));
        state.push_field(properties.and_then(Value::printed).map(str::as_bytes));
    }
    state
}

fn ical_agg_final(zones: &mut ServerZones, mut state: StateList<u8>) -> String {
    fn text(field: Option<&[u8]>) -> Option<&str> {
        str::from_utf8(field?).ok()
    }
    let mut fields = state.fields();
    let next_row = || {
        Some(ScheduleItem {
            uid: text(fields.next()?),
            schedule: fields.next()??,
            summary: text(fields.next()?),
            recurrence_id: fields.next()?.and_then(|bytes| Some(Instant(i64::from_ne_bytes(bytes.try_into().ok()?)))),
            properties: text(fields.next()?),
        })
    };
    let rows: Vec<ScheduleItem> = std::iter::from_fn(next_row).collect();
    let mut export = Export::new(zones, session::now());
    if let Err(BadRow { id: uid, error }) = export.add_schedules(&rows) {
        Err::<(), _>(error).or_raise_for_event(|| Some(engine::excerpt(&uid)));
    }
    let exported = export.finish();
    exported.warnings.iter().for_each(|warning| warn(warning));
    exported.file
}

fn schedule_from_json(zones: &mut ServerZones, AsText(event): AsText, time_zone: Option<&str>) -> Option<Schedule> {
    Schedule::from_api_event(event, time_zone, zones).or_raise()
}

fn schedule_to_json(zones: &mut ServerZones, schedule: SharedSchedule, format: &str) -> serde_json::Value {
    schedule.to_api_event(format, zones).or_raise()
}

fn rule_from_cron(expression: &str, IfDeclared(dialect): IfDeclared) -> String {
    RuleSet::from_cron(expression, dialect.and_then(Value::text)).or_raise().to_string()
}

fn rule_from_english(phrase: &str) -> String {
    RuleSet::from_english(phrase).or_raise().to_string()
}
