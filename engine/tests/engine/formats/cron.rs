//! Cron expressions. `tests/test_formats.py` compares random ones with croniter.

use recurring_events_engine::ErrorKind::Syntax;
use recurring_events_engine::Window;
use recurring_events_engine::rule::RuleSet;

use crate::notation::{listed, local_series, refused, wall};

#[test]
fn an_expression_gives_the_same_times_from_any_start() {
    for (expression, times) in [
        ("30 9 * * mon-fri", "2026-03-02 09:30, 2026-03-03 09:30, 2026-03-04 09:30"),
        ("*/25 * * * *", "2026-03-01 00:25, 2026-03-01 00:50, 2026-03-01 01:00"),
        ("10/20 1 * * ?", "2026-03-01 01:10, 2026-03-01 01:30, 2026-03-01 01:50"),
        ("0 0 10 * 5", "2026-03-06 00:00, 2026-03-10 00:00, 2026-03-13 00:00"),
        ("0 0 */2 * 5", "2026-03-13 00:00, 2026-03-27 00:00, 2026-04-03 00:00"),
        ("0 0 1-31 * 5", "2026-03-02 00:00, 2026-03-03 00:00, 2026-03-04 00:00"),
        ("0 12 * * SAT-SUN", "2026-03-01 12:00, 2026-03-07 12:00, 2026-03-08 12:00"),
        ("0 0 L,L-2 FEB,apr *", "2026-04-28 00:00, 2026-04-30 00:00, 2027-02-26 00:00"),
        ("0 0 * * TUE#2,5L", "2026-03-10 00:00, 2026-03-27 00:00, 2026-04-14 00:00"),
        ("* * * * 1#1", "2026-03-02 00:00, 2026-03-02 00:01, 2026-03-02 00:02"),
        ("* 8 * * * *", "2026-03-01 00:08, 2026-03-01 00:08:01, 2026-03-01 00:08:02"),
        ("0 0 29 2 *", "2028-02-29 00:00, 2032-02-29 00:00, 2036-02-29 00:00"),
        (" @Weekly ", "2026-03-08 00:00, 2026-03-15 00:00, 2026-03-22 00:00"),
    ] {
        let rule = RuleSet::from_cron(expression).unwrap().to_string();
        for start in ["2026-03-01 00:07", "2026-03-01 00:01:13.250000"] {
            assert_eq!(listed(local_series(&rule, wall(start)).starts(Window::ALL).take(3)), times, "{expression}");
        }
    }
}

#[test]
fn an_error_names_the_field_and_the_item() {
    for (expression, message, advice) in [
        ("60 * * * *", "invalid minute \"60\" in cron expression", "0 to 59"),
        ("*/0 * * * *", "invalid minute \"*/0\" in cron expression", "*/15"),
        ("1,,2 * * * *", "invalid minute \"\" in cron expression", "0 to 59"),
        ("0 22-2 * * *", "invalid hour \"22-2\" in cron expression", "22-23,0-2"),
        ("0 0 15W * *", "invalid day of the month \"15W\" in cron expression", "business_day"),
        ("0 0 0 * *", "invalid day of the month \"0\" in cron expression", "1 to 31"),
        ("0 0 * 13 *", "invalid month \"13\" in cron expression", "JAN to DEC"),
        ("0 0 * * 2#6", "invalid day of the week \"2#6\" in cron expression", "TUE#2"),
        ("0 0 * * 8", "invalid day of the week \"8\" in cron expression", "0 to 7"),
        ("* * * *", "cron expression \"* * * *\" does not have five or six fields", "30 9 * * MON-FRI"),
        ("@reboot", "cron expression \"@reboot\" names no times", "@daily"),
    ] {
        refused(RuleSet::from_cron(expression), Syntax, message, advice);
    }
}

#[test]
fn another_format_in_place_of_a_rule_gets_a_hint_that_names_its_function() {
    use recurring_events_engine::UserError;
    for (text, function) in [
        ("30 9 * * MON-FRI", "rule_from_cron"),
        ("@daily", "rule_from_cron"),
        ("every other Tuesday at 7:30 pm", "rule_from_english"),
        ("Mondays", "rule_from_english"),
        (r#"{"start": {"date": "2026-03-02"}, "recurrence": ["RRULE:FREQ=DAILY"]}"#, "schedule_from_json"),
        (r#"{"freq": "DAILY"}"#, "rule_from_jsonb"),
    ] {
        assert!(RuleSet::parse(text).unwrap_err().hint().unwrap().contains(function), "{text}");
    }
}
