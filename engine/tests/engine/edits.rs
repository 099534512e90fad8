//! The plans of the five edits, and the calendars that they leave. 2 March 2026 is a Monday.

use recurring_events_engine::edit::{Change, Changes, EditError, OwnColumns, Plan, Row, RowError, Write};
use recurring_events_engine::event::{EventError, RecurrenceRow};
use recurring_events_engine::{ErrorKind, HOUR};

use crate::notation::{day, refused, utc};
use crate::rows::{all_day, timed, times_of};
use crate::tables::{SERIES, Tables, to_start};

const FIRST: &str = "2026-03-02 09:00";
const SECOND: &str = "2026-03-09 09:00";
const THIRD: &str = "2026-03-16 09:00";
const FOURTH: &str = "2026-03-23 09:00";

fn four_mondays() -> Tables {
    Tables::of(timed(FIRST, "UTC", "weekly").lasting(HOUR).count(4))
}

fn by_rule(start: &str, rule: &str) -> Tables {
    Tables::of(timed(start, "UTC", "once").recurrence(rule))
}

/// Which of the application's new values each row that a plan updates takes.
fn own_columns(plan: &Plan) -> Vec<(Row, OwnColumns)> {
    let of_update = |write: &Write| match write {
        Write::Update { row, own_columns, .. } => Some((*row, *own_columns)),
        _ => None,
    };
    plan.writes.iter().filter_map(of_update).collect()
}

#[test]
fn cancelling_the_only_occurrence_of_a_day_cancels_the_date_once() {
    let mut tables = four_mondays();
    tables.cancel(SERIES, SECOND);
    tables.cancel(SERIES, SECOND);
    assert_eq!(tables.agenda(), "03-02 09:00, 03-16 09:00, 03-23 09:00");
    let event = &tables.rows[&SERIES].event;
    assert_eq!((&event.cancellations[..], &event.recurrence), (&[day("2026-03-09")][..], &None));
}

#[test]
fn cancelling_one_of_several_in_a_day_adds_an_exdate_that_restoring_takes_away() {
    let mut tables = by_rule(FIRST, "freq=hourly;count=3");
    let before = tables.clone();
    tables.cancel(SERIES, "2026-03-02 10:00");
    assert_eq!(tables.agenda(), "03-02 09:00, 03-02 11:00");
    assert_eq!(tables.rows[&SERIES].event.cancellations, []);
    tables.restore(SERIES, "2026-03-02 10:00");
    assert_eq!(tables, before);
}

#[test]
fn editing_an_occurrence_inserts_a_one_off_of_the_same_length() {
    let changes = to_start(utc("2026-03-10 15:00"));
    let plan = four_mondays().plan(SERIES, utc(SECOND), |target| target.edit(&changes)).unwrap();
    let [Write::Insert { event, original_start }, Write::Update { event: series, .. }] = &plan.writes[..] else {
        panic!("{plan:?}")
    };
    assert!(event.is_one_off());
    assert_eq!((&*times_of(event), *original_start), ("2026-03-10 15:00/2026-03-10 16:00", Some(utc(SECOND))));
    assert_eq!(series.cancellations, [day("2026-03-09")]);
    assert_eq!((plan.result, own_columns(&plan)), (Row::New, vec![(Row::Series, OwnColumns::None)]));
}

#[test]
fn occurrences_at_other_times_keep_their_days_when_the_series_turns_all_day() {
    let dates = "RDATE:20260227T150000,20260318T070000,20260319T070000 EXDATE:20260319T070000";
    let mut tables = by_rule(FIRST, &format!("RRULE:FREQ=WEEKLY;COUNT=2 {dates}"));
    let changes = Changes { starts_on: Change::Set(day("2026-02-27")), ..Changes::default() };
    tables.edit(SERIES, utc("2026-02-27 15:00"), |target| target.edit_following(&changes));
    assert_eq!(tables.agenda(), "02-27 00:00, 03-02 00:00, 03-09 00:00, 03-18 00:00");
}

#[test]
fn a_replacement_is_one_row_by_either_name() {
    let mut tables = four_mondays();
    let id = tables.replace(SERIES, SECOND, "2026-03-10 15:00");
    assert_eq!(tables.replace(SERIES, SECOND, "2026-03-11 15:00"), id);
    assert_eq!(tables.replace(id, "2026-03-11 15:00", "2026-03-12 15:00"), id);
    assert_eq!(tables.replace(id, SECOND, "2026-03-13 15:00"), id);
    assert_eq!(tables.agenda(), "03-02 09:00, 03-13 15:00 for 03-09 09:00, 03-16 09:00, 03-23 09:00");
}

#[test]
fn cancelling_and_restoring_both_delete_a_replacement() {
    let mut cancelled = four_mondays();
    let id = cancelled.replace(SERIES, SECOND, "2026-03-10 15:00");
    let mut restored = cancelled.clone();
    cancelled.cancel(id, "2026-03-10 15:00");
    assert_eq!(cancelled.agenda(), "03-02 09:00, 03-16 09:00, 03-23 09:00");
    restored.restore(id, "2026-03-10 15:00");
    assert_eq!(restored.rows, four_mondays().rows);
}

#[test]
fn cancelling_the_following_occurrences_deletes_their_replacements_wherever_they_lie() {
    for (at, expected) in [
        (FOURTH, "03-01 08:00 for 03-16 09:00, 03-02 09:00, 03-30 08:00 for 03-09 09:00"),
        (THIRD, "03-02 09:00, 03-30 08:00 for 03-09 09:00"),
        (SECOND, "03-02 09:00"),
        (FIRST, ""),
    ] {
        let mut tables = four_mondays();
        tables.replace(SERIES, SECOND, "2026-03-30 08:00");
        tables.replace(SERIES, THIRD, "2026-03-01 08:00");
        tables.edit(SERIES, utc(at), |target| target.cancel_following(false));
        assert_eq!(tables.agenda(), expected, "{at}");
        assert_eq!(tables.rows.is_empty(), at == FIRST);
    }
}

#[test]
fn editing_the_following_occurrences_from_the_start_changes_the_series_itself() {
    let mut tables = four_mondays();
    let plan = tables.plan(SERIES, utc(FIRST), |target| target.edit_following(&Changes::default())).unwrap();
    assert_eq!((plan.result, own_columns(&plan)), (Row::Series, vec![(Row::Series, OwnColumns::All)]));
    tables.drag(SERIES, FIRST, "2026-03-03 10:00");
    assert_eq!(tables.agenda(), "03-03 10:00, 03-10 10:00, 03-17 10:00, 03-24 10:00");
    assert_eq!(tables.rows.len(), 1);
}

#[test]
fn a_split_hands_the_later_exceptions_and_the_rest_of_the_count_to_the_new_series() {
    let mut tables = four_mondays();
    tables.cancel(SERIES, FIRST);
    tables.cancel(SERIES, THIRD);
    let replacement = tables.replace(SERIES, FOURTH, "2026-03-27 12:00");
    let new = tables.drag(SERIES, SECOND, "2026-03-10 11:00");
    assert_eq!(tables.agenda(), "03-10 11:00, 03-27 12:00 for 03-24 11:00");
    assert_eq!(tables.rows[&SERIES].event.cancellations, [day("2026-03-02")]);
    assert_eq!(tables.rows[&new].event.cancellations, [day("2026-03-17"), day("2026-03-24")]);
    assert_eq!((tables.rows[&new].event.count, tables.rows[&replacement].series_id), (Some(3), Some(new)));
}

#[test]
fn a_split_at_a_replacement_gives_it_the_new_start_and_the_columns_that_are_not_unique() {
    let mut tables = four_mondays();
    tables.replace(SERIES, THIRD, "2026-03-20 15:00");
    let plan = tables.plan(SERIES, utc(THIRD), |target| target.edit_following(&Changes::default())).unwrap();
    assert_eq!(own_columns(&plan), [(Row::Series, OwnColumns::None), (Row::Replacement(0), OwnColumns::NotUnique)]);
    assert!(plan.writes.contains(&Write::PropagateToReplacements { after: utc(THIRD) }));
    tables.drag(SERIES, THIRD, "2026-03-17 10:00");
    assert_eq!(tables.agenda(), "03-02 09:00, 03-09 09:00, 03-17 10:00 for 03-17 10:00, 03-24 10:00");
}

#[test]
fn changes_to_the_schedule_count_from_the_named_occurrence() {
    let keep = Changes::default;
    let fridays_too = [1, 5].map(|day| RecurrenceRow { day: Some(day), ..RecurrenceRow::default() }).to_vec();
    for (changes, later) in [
        (keep(), "03-09 09:00, 03-16 09:00, 03-23 09:00"),
        (Changes { count: Change::Set(2), ..keep() }, "03-09 09:00, 03-16 09:00"),
        (Changes { separation: Change::Set(2), ..keep() }, "03-09 09:00, 03-23 09:00, 04-06 09:00"),
        (Changes { frequency: Change::Set("daily".into()), ..keep() }, "03-09 09:00, 03-10 09:00, 03-11 09:00"),
        (Changes { recurrence_rows: Some(fridays_too), ..keep() }, "03-09 09:00, 03-13 09:00, 03-16 09:00"),
        (Changes { recurrence: Change::Set("FREQ=MONTHLY;COUNT=2".into()), ..keep() }, "03-09 09:00, 04-09 09:00"),
        (Changes { starts_on: Change::Set(day("2026-03-09")), ..keep() }, "03-09 00:00, 03-16 00:00, 03-23 00:00"),
        // Berlin's clocks go forward on 29 March.
        (
            Changes { timezone_name: Change::Set("Europe/Berlin".into()), count: Change::Set(4), ..keep() },
            "03-09 09:00, 03-16 09:00, 03-23 09:00, 03-30 08:00",
        ),
    ] {
        let mut tables = four_mondays();
        tables.edit(SERIES, utc(SECOND), |target| target.edit_following(&changes));
        assert_eq!(tables.agenda(), format!("03-02 09:00, {later}"), "{changes:?}");
    }
}

#[test]
fn a_drag_moves_the_one_day_of_a_rule_and_leaves_several() {
    for (rule, expected) in [
        ("FREQ=WEEKLY;BYDAY=MO;COUNT=3", "03-03 09:00, 03-10 09:00, 03-17 09:00"),
        ("FREQ=WEEKLY;BYDAY=MO;UNTIL=20260316T090000Z", "03-03 09:00, 03-10 09:00, 03-17 09:00"),
        ("FREQ=MONTHLY;BYDAY=1MO;COUNT=3", "03-03 09:00, 04-07 09:00, 05-05 09:00"),
        ("FREQ=MONTHLY;BYMONTHDAY=2;COUNT=3", "03-03 09:00, 04-03 09:00, 05-03 09:00"),
        ("FREQ=WEEKLY;BYDAY=MO,TH;COUNT=3", "03-03 09:00, 03-05 09:00, 03-09 09:00"),
    ] {
        let mut tables = by_rule(FIRST, rule);
        tables.drag(SERIES, FIRST, "2026-03-03 09:00");
        assert_eq!(tables.agenda(), expected, "{rule}");
    }
}

#[test]
fn restoring_an_occurrence_that_the_series_has_lost_warns() {
    let mut tables = four_mondays();
    let id = tables.replace(SERIES, FOURTH, "2026-03-24 09:00");
    assert_eq!(tables.plan(id, utc(FOURTH), |target| target.restore()).unwrap().warning, None);
    tables.update(SERIES, |event| event.count = Some(2));
    let warning = tables.plan(id, utc(FOURTH), |target| target.restore()).unwrap().warning.unwrap();
    assert!(warning.starts_with("no longer has an occurrence at \"2026-03-23 09:00:00\""), "{warning}");
    tables.restore(id, FOURTH);
    assert_eq!(tables.agenda(), "03-02 09:00, 03-09 09:00");
}

#[test]
fn a_time_without_an_occurrence_is_refused_with_the_nearest_ones() {
    let all_day = Tables::of(all_day("2026-03-02", "weekly"));
    for (tables, at, shown, advice) in [
        (four_mondays(), "2026-03-09 10:00", "2026-03-09 10:00:00", "at 2026-03-09 09:00:00 and 2026-03-16 09:00:00."),
        (four_mondays(), "2026-03-30 09:00", "2026-03-30 09:00:00", "is at 2026-03-23 09:00:00."),
        (all_day, "2026-03-03", "2026-03-03", "at 2026-03-02 and 2026-03-09."),
    ] {
        let plan = tables.plan(SERIES, utc(at), |target| target.cancel()).map_err(|refusal| refusal.error);
        refused(plan, ErrorKind::Value, &format!("there is no occurrence at \"{shown}\""), advice);
    }
}

#[test]
fn a_wrong_edit_is_refused_and_names_its_row() {
    let mut tables = by_rule(FIRST, "FREQ=WEEKLY");
    tables.cancel(SERIES, SECOND);
    tables.replace(SERIES, THIRD, "2026-03-17 09:00");
    let daily = Changes { frequency: Change::Set("daily".into()), ..Changes::default() };
    let ends_early = Changes { ends_at: Change::Set(utc("2026-03-01")), ..Changes::default() };
    for (at, changes, row, error) in [
        (SECOND, &Changes::default(), Row::Series, EditError::Cancelled("2026-03-09 09:00:00".into())),
        (FIRST, &daily, Row::Series, EditError::ReplacementRepeats),
        (THIRD, &daily, Row::Replacement(0), EditError::ReplacementRepeats),
        (FIRST, &ends_early, Row::Series, EventError::EndsBeforeStart("ends_at", "starts_at").into()),
    ] {
        assert_eq!(tables.plan(SERIES, utc(at), |target| target.edit(changes)), Err(RowError { row, error }));
    }
    let recurrence_rows = Changes { recurrence_rows: Some(vec![RecurrenceRow::default()]), ..Changes::default() };
    let plan = tables.plan(SERIES, utc(FOURTH), |target| target.edit_following(&recurrence_rows));
    assert_eq!(plan, Err(RowError { row: Row::Series, error: EditError::RecurrenceRowsUnderRule }));
}

#[test]
fn a_day_that_two_equal_recurrence_rows_name_follows_a_drag() {
    let monday = RecurrenceRow { day: Some(1), ..RecurrenceRow::default() };
    let mut tables = Tables::of(timed(FIRST, "UTC", "weekly").count(3).recurrence_row(monday).recurrence_row(monday));
    tables.drag(SERIES, FIRST, "2026-03-03 09:00");
    assert_eq!(tables.agenda(), "03-03 09:00, 03-10 09:00, 03-17 09:00");
}

#[test]
fn a_recurrence_that_is_passed_back_unchanged_is_no_change() {
    let lines = "RRULE:FREQ=WEEKLY;COUNT=3;BYDAY=MO\nRDATE:20260304T090000Z";
    let mut tables = by_rule(FIRST, lines);
    let changes = Changes { recurrence: Change::Set(lines.into()), ..to_start(utc("2026-03-11 09:00")) };
    tables.edit(SERIES, utc(SECOND), |target| target.edit_following(&changes));
    assert_eq!(tables.agenda(), "03-02 09:00, 03-04 09:00, 03-11 09:00, 03-18 09:00");

    let mut tables = Tables::of(timed("2026-01-31 09:00", "UTC", "monthly").count(3));
    let changes = Changes { recurrence: Change::Clear, ..Changes::default() };
    tables.edit(SERIES, utc("2026-02-28 09:00"), |target| target.edit_following(&changes));
    assert_eq!(tables.agenda(), "01-31 09:00, 02-28 09:00, 03-31 09:00");
}

#[test]
fn a_new_end_of_a_replacement_gives_the_following_occurrences_its_length() {
    let mut tables = four_mondays();
    let id = tables.replace(SERIES, THIRD, "2026-03-17 15:00");
    let changes = Changes { ends_at: Change::Set(utc("2026-03-17 17:00")), ..Changes::default() };
    let following = tables.edit(id, utc("2026-03-17 15:00"), |target| target.edit_following(&changes));
    let times = [id, following].map(|id| times_of(&tables.rows[&id].event));
    assert_eq!(times, ["2026-03-17 15:00/2026-03-17 17:00", "2026-03-16 09:00/2026-03-16 11:00"]);
}

#[test]
fn an_added_date_keeps_its_time_when_the_series_is_cancelled_from_its_start() {
    let mut tables = by_rule(THIRD, "RRULE:FREQ=WEEKLY RDATE:20260302T150000 RDATE;VALUE=DATE:20260309");
    tables.edit(SERIES, utc(THIRD), |target| target.cancel_following(false));
    assert_eq!(tables.agenda(), "03-02 15:00, 03-09 09:00");
}

#[test]
fn cancelled_times_move_only_in_the_parts_that_the_rule_leaves_to_the_start() {
    for (lines, expected) in [
        ("BYMINUTE=0,30;UNTIL=20260303 EXDATE:20260303T090000,20260303T093000", "03-02 09:30"),
        ("BYHOUR=9,17;UNTIL=20260303 EXDATE:20260303T170000", "03-02 09:30, 03-02 17:30, 03-03 09:30"),
    ] {
        let mut tables = by_rule(FIRST, &format!("RRULE:FREQ=DAILY;{lines}"));
        tables.drag(SERIES, FIRST, "2026-03-02 09:30");
        assert_eq!(tables.agenda(), expected, "{lines}");
    }
}

#[test]
fn a_drag_that_takes_a_date_past_the_year_9999_is_refused() {
    let tables = by_rule(FIRST, "RRULE:FREQ=WEEKLY\nRDATE:99991231T090000");
    let changes = to_start(utc("2026-03-04 09:00"));
    let plan = tables.plan(SERIES, utc(FIRST), |target| target.edit_following(&changes));
    refused(
        plan.map_err(|refusal| refusal.error),
        ErrorKind::Syntax,
        "invalid date or time \"100000102T090000\" in RDATE",
        "",
    );
}
