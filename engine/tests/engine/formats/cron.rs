//! Cron expressions. `tests/formats/test_formats.py` compares random ones with croniter.

use recurring_events_engine::ErrorKind::Syntax;
use recurring_events_engine::Window;
use recurring_events_engine::rule::RuleSet;

use crate::notation::{listed, local_series, refused, series, wall, window};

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
        let rule = RuleSet::from_cron(expression, None).unwrap().to_string();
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
        ("0 0 15W * *", "invalid day of the month \"15W\" in cron expression", "without a dialect"),
        ("0 0 0 * *", "invalid day of the month \"0\" in cron expression", "1 to 31"),
        ("0 0 * 13 *", "invalid month \"13\" in cron expression", "JAN to DEC"),
        ("0 0 * * 2#6", "invalid day of the week \"2#6\" in cron expression", "TUE#2"),
        ("0 0 * * 8", "invalid day of the week \"8\" in cron expression", "0 to 7"),
        ("* * * *", "cron expression \"* * * *\" does not have five, six or seven fields", "30 9 * * MON-FRI"),
        ("0 9 * * 1-5 /usr/bin/backup", "cron expression has the command \"/usr/bin/backup\"", "Leave out"),
        ("@daily root backup.sh", "cron expression has the command \"backup.sh\"", "Leave out"),
        ("@reboot", "cron expression \"@reboot\" names no times", "@daily"),
    ] {
        refused(RuleSet::from_cron(expression, None), Syntax, message, advice);
    }
}

/// Lists the first `count` days of 2027 and later on which an expression runs.
fn first_days(expression: &str, dialect: Option<&str>, count: usize) -> String {
    let rule = RuleSet::from_cron(expression, dialect).unwrap().to_string();
    let mut days: Vec<String> = Vec::new();
    for start in local_series(&rule, wall("2027-01-01")).starts(Window::ALL).take(1000) {
        days.push(start.utc().day().to_string()[2..].into());
        days.dedup();
    }
    days.truncate(count);
    days.join(" ")
}

// 1 January 2027 is a Friday. 1 May is a Saturday, 1 August a Sunday, 31 January a Sunday and 31 July a Saturday.
#[test]
fn each_dialect_has_its_own_days() {
    let [vixie, spring, quartz] = ["vixie", "Spring", "QUARTZ"].map(Some);
    for (dialect, expression, days) in [
        (None, "30 23 $ * *", "27-01-31 27-02-28 27-03-31"),
        (None, "0 30 23 $ * ?", "27-01-31 27-02-28 27-03-31"),
        (None, "0 17 LW 1,6,7 *", "27-01-29 27-06-30 27-07-30"),
        (None, "0 9,17 LW 1,6,7 *", "27-01-29 27-06-30 27-07-30"),
        (None, "0 9 1W 4,5,8 *", "27-04-01 27-05-03 27-08-02"),
        (None, "0 */30 9 1w 4,5,8 ? *", "27-04-01 27-05-03 27-08-02"),
        (None, "0 9 1W,LW * *", "27-01-01 27-01-29 27-02-01"),
        (None, "0 9 LW 1 SAT", "27-01-02 27-01-09 27-01-16 27-01-23 27-01-29 27-01-30"),
        (None, "0 0 9 ? * TUE#2,FRIL *", "27-01-12 27-01-29 27-02-09"),
        (None, "0 9 * * 6L", "27-01-30 27-02-27"),
        (vixie, "0 9 10 * 5", "27-01-01 27-01-08 27-01-10"),
        (vixie, "0 9 */2 * 5", "27-01-01 27-01-15 27-01-29"),
        (vixie, "0 9 $ 2 MON", "27-02-01 27-02-08 27-02-15 27-02-22 27-02-28"),
        (vixie, "0 9 * * */2", "27-01-02 27-01-03 27-01-05 27-01-07"),
        (vixie, "0 9 * * 6-7", "27-01-02 27-01-03 27-01-09"),
        (spring, "0 0 9 1-7 * MON", "27-01-04 27-02-01 27-03-01"),
        (spring, "0 0 9 ? * 6L", "27-01-30 27-02-27"),
        (spring, "0 0 9 * * */2", "27-01-01 27-01-03 27-01-04 27-01-06"),
        (spring, "0 0 9 * * 0/3", "27-01-02 27-01-03 27-01-06"),
        (spring, "0 0 9 * * 5/2", "27-01-01 27-01-03 27-01-08"),
        (spring, "0 0 9 * * SUN-TUE", "27-01-03 27-01-04 27-01-05 27-01-10"),
        (spring, "0 0 9 * * 0#1,7L", "27-01-03 27-01-31 27-02-07"),
        (spring, "0 0 9 15W 4,5,8 *", "27-04-15 27-05-14 27-08-16"),
        (spring, "0 0 9 LW * FRI", "27-01-29 27-02-26 27-04-30"),
        (spring, "@weekly", "27-01-03 27-01-10"),
        (quartz, "0 15 10 ? * 6L", "27-01-29 27-02-26"),
        (quartz, "0 0 9 ? * 1", "27-01-03 27-01-10"),
        (quartz, "0 0 9 ? * 2#3", "27-01-18 27-02-15"),
        (quartz, "0 0 9 ? * L", "27-01-02 27-01-09"),
        (quartz, "0 0 9 ? * 2/3", "27-01-04 27-01-07 27-01-11"),
        (quartz, "0 0 9 ? * 7-2", "27-01-02 27-01-03 27-01-04 27-01-09"),
        (quartz, "0 0 9 ? * MON-WED/2", "27-01-04 27-01-05 27-01-06"),
        (quartz, "0 0 9 30-2/2 DEC-JAN ?", "27-01-01 27-01-30 27-12-01"),
        (quartz, "0 0 9 /15 * ?", "27-01-01 27-01-16 27-01-31"),
        (quartz, "0 0 9 L-1W 1,5,6 ?", "27-01-29 27-05-31 27-06-29"),
    ] {
        assert_eq!(first_days(expression, dialect, days.split(' ').count()), days, "{expression} in {dialect:?}");
    }
}

#[test]
fn a_year_of_quartz_bounds_the_rule_at_both_ends() {
    for (year, days) in
        [("2027", "27-07-04"), ("2029-2030", "29-07-04 30-07-04"), ("2029,2028", "28-07-04 29-07-04"), ("2026", "")]
    {
        assert_eq!(first_days(&format!("0 0 9 4 7 ? {year}"), Some("quartz"), 10), days);
    }
}

#[test]
fn a_long_line_whose_meaning_depends_on_the_tool_needs_a_dialect() {
    for (expression, part) in [
        ("0 45 7 ? * 6L", "day of the week \"6L\""),
        ("0 45 7 ? * MON,3 *", "day of the week \"MON,3\""),
        ("0 45 7 * * 2#1", "day of the week \"2#1\""),
        ("0 45 7 * * */2", "day of the week \"*/2\""),
        ("0 45 7 * * MON-FRI/2", "day of the week \"MON-FRI/2\""),
        ("0 0 9 1-7 * MON", "day of the month \"1-7\" with day of the week \"MON\""),
        ("0 0 9 * * ? 2027", "year \"2027\""),
    ] {
        let message = format!("{part} in cron expression needs a dialect");
        refused(RuleSet::from_cron(expression, None), Syntax, &message, "rule_from_cron(expression, 'quartz')");
    }
}

#[test]
fn a_dialect_refuses_what_its_tool_refuses_and_what_no_rule_says() {
    for (dialect, expression, message) in [
        ("vixie", "0 0 9 * * *", "does not have five fields"),
        ("vixie", "0 9 L * *", "day of the month \"L\""),
        ("vixie", "0 9 1,$ * *", "day of the month \"$\""),
        ("vixie", "0 9 ? * 1", "day of the month \"?\""),
        ("vixie", "0 9 * * 2#1", "day of the week \"2#1\""),
        ("vixie", "0 9 * * SAT-SUN", "day of the week \"SAT-SUN\""),
        ("vixie", "5/15 * * * *", "minute \"5/15\""),
        ("vixie", "*/60 * * * *", "minute \"*/60\""),
        ("spring", "0 9 * * *", "does not have six fields"),
        ("spring", "0 0 9 * * * *", "does not have six fields"),
        ("spring", "0 0 22-2 * * *", "hour \"22-2\""),
        ("spring", "0 0 9 $ * *", "day of the month \"$\""),
        ("spring", "0 0 9 L-2W * *", "day of the month \"L-2W\""),
        ("spring", "0 0 9 L-30 * *", "day of the month \"L-30\""),
        ("spring", "0 0 9 * * L", "day of the week \"L\""),
        ("spring", "0 0 9 * * 5-0", "day of the week \"5-0\""),
        ("spring", "0 0 9 1W * SAT", "no day matches both \"1W\" and \"SAT\""),
        ("quartz", "@daily", "does not have six or seven fields"),
        ("quartz", "0 0 9 * * *", "day fields \"*\" and \"*\""),
        ("quartz", "0 0 9 ? * ?", "day fields \"?\" and \"?\""),
        ("quartz", "0 0 9 ? * 0", "day of the week \"0\""),
        ("quartz", "0 0 9 ? * 2,6L", "day of the week \"6L\""),
        ("quartz", "0 0 9 ? * 2-FRI", "day of the week \"2-FRI\""),
        ("quartz", "0 0/60 9 * * ?", "minute \"0/60\""),
        ("quartz", "0 0 9 31W * ?", "day of the month \"31W\""),
        ("quartz", "0 0 9 * * ? 2027,2029", "year \"2027,2029\""),
        ("quartz", "0 0 9 * * ? 2029-2027", "year \"2029-2027\""),
        ("aws", "0 9 * * ? *", "unknown cron dialect \"aws\""),
    ] {
        let error = RuleSet::from_cron(expression, Some(dialect)).unwrap_err().to_string();
        assert!(error.contains(message), "{expression} in {dialect}: {error}");
    }
}

#[test]
fn a_line_follows_the_clock_if_its_minute_or_hour_begins_with_a_star() {
    // Clocks in New York go back at 06:00 UTC on 7 November 2027, and forward at 07:00 UTC on 14 March.
    for (expression, day, times_in_utc) in [
        ("0 * * * *", "2027-11-07", "04:00 05:00 06:00 07:00"),
        ("@hourly", "2027-11-07", "04:00 05:00 06:00 07:00"),
        ("*/30 1 * * *", "2027-11-07", "05:00 05:30 06:00 06:30"),
        ("0 */30 1 * * ?", "2027-11-07", "05:00 05:30 06:00 06:30"),
        ("0,30 1 * * *", "2027-11-07", "05:00 05:30"),
        ("0 0-23 * * *", "2027-11-07", "04:00 05:00 07:00"),
        ("*/30 0 1 * * ?", "2027-11-07", "05:00 05:00:30"),
        ("0 */2 * * *", "2027-03-14", "05:00"),
        ("*/30 2 * * *", "2027-03-14", ""),
        ("0,30 2 * * *", "2027-03-14", "07:00 07:30"),
    ] {
        let rule = RuleSet::from_cron(expression, None).unwrap().to_string();
        let night = window(day, &format!("{day} 07:59"));
        let starts = listed(series(&rule, day, "America/New_York").starts(night));
        assert_eq!(starts.replace(&format!("{day} "), "").replace(',', ""), times_in_utc, "{expression}");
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
