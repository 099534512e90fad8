//! Rules from English. `properties/rules.rs` shows that every description reads back.

use recurring_events_engine::formats::EnglishError;
use recurring_events_engine::rule::RuleSet;
use recurring_events_engine::{DAY, ErrorKind, UserError, Window};

use crate::notation::{listed, local_series, refused, wall};

/// In the rules, a space stands for a new line.
#[track_caller]
fn mean(cases: &[(&str, &str)]) {
    for (phrase, rule) in cases {
        let read = RuleSet::from_english(phrase).map(|set| set.to_string().replace('\n', " "));
        assert_eq!(read.as_deref(), Ok(*rule), "{phrase}");
    }
}

#[track_caller]
fn all_mean(phrases: &[&str], rule: &str) {
    phrases.iter().for_each(|phrase| mean(&[(phrase, rule)]));
}

/// Asserts the first occurrences of a phrase from `start`. They are all in 2027, and are written without the year.
#[track_caller]
fn begins(phrase: &str, start: &str, expected: &str) {
    let rule = RuleSet::from_english(phrase).unwrap_or_else(|error| panic!("{error}"));
    let series = local_series(&rule.to_string(), wall(start));
    let first = listed(series.starts(Window::ALL).take(expected.split(", ").count()));
    assert_eq!(first.replace("2027-", ""), expected, "{phrase} from {start}");
}

#[test]
fn steps_are_read() {
    mean(&[
        ("Daily", "FREQ=DAILY"),
        ("every second", "FREQ=SECONDLY"),
        ("every second day", "FREQ=DAILY;INTERVAL=2"),
        ("each 3rd week", "FREQ=WEEKLY;INTERVAL=3"),
        ("every other month.", "FREQ=MONTHLY;INTERVAL=2"),
        ("every forty-five mins", "FREQ=MINUTELY;INTERVAL=45"),
        ("every half hour", "FREQ=MINUTELY;INTERVAL=30"),
        ("once every 2 weeks", "FREQ=WEEKLY;INTERVAL=2"),
        ("semi-annually", "FREQ=MONTHLY;INTERVAL=6"),
        ("alternate Fridays", "FREQ=WEEKLY;INTERVAL=2;BYDAY=FR;WKST=SA"),
        ("every second business day of the month", "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=2"),
        ("once a year", "FREQ=YEARLY"),
        ("fortnightly on Thurs", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TH;WKST=FR"),
        ("quarterly on the 15th", "FREQ=MONTHLY;INTERVAL=3;BYMONTHDAY=15"),
        ("Every other Tuesday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU;WKST=WE"),
        ("every other weekend", "FREQ=WEEKLY;INTERVAL=2;BYDAY=SA,SU"),
        ("every other Friday to Monday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,FR,SA,SU;WKST=TU"),
        ("every other week Sun-Tue", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,TU,SU;WKST=WE"),
        ("every other weekend and Monday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,SA,SU;WKST=TU"),
        ("every other Monday and Sunday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,SU"),
        ("every other Monday to Wednesday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,TU,WE;WKST=TH"),
        ("once daily", "FREQ=DAILY"),
        ("Tuesdays every three weeks", "FREQ=WEEKLY;INTERVAL=3;BYDAY=TU;WKST=WE"),
    ]);
}

#[test]
fn days_are_read() {
    mean(&[
        ("weekdays", "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR"),
        ("on the weekend", "FREQ=WEEKLY;BYDAY=SA,SU"),
        ("Mon/Wed & Fri.", "FREQ=WEEKLY;BYDAY=MO,WE,FR"),
        ("every Monday and every Thursday", "FREQ=WEEKLY;BYDAY=MO,TH"),
        ("Fri-Mon", "FREQ=WEEKLY;BYDAY=MO,FR,SA,SU"),
        ("every day from Monday through Wednesday", "FREQ=DAILY;BYDAY=MO,TU,WE"),
        ("2nd Tuesday", "FREQ=MONTHLY;BYDAY=2TU"),
        ("every second Tuesday of the month", "FREQ=MONTHLY;BYDAY=2TU"),
        ("every second and fourth Sunday", "FREQ=MONTHLY;BYDAY=2SU,4SU"),
        ("Every weekday (Monday to Friday)", "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR"),
        ("M-F", "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR"),
        ("at the end of every month", "FREQ=MONTHLY;BYMONTHDAY=-1"),
        ("the 15th and last day of the month", "FREQ=MONTHLY;BYMONTHDAY=15,-1"),
        ("the first and last business day", "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=1,-1"),
        ("the 25th-to-last day of the month", "FREQ=MONTHLY;BYMONTHDAY=-25"),
        ("every 2nd and 4th Tuesday", "FREQ=MONTHLY;BYDAY=2TU,4TU"),
        ("the first and the third Monday of every other month", "FREQ=MONTHLY;INTERVAL=2;BYDAY=1MO,3MO"),
        ("second to last Friday of each month", "FREQ=MONTHLY;BYDAY=-2FR"),
        ("last business day of the month", "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"),
        ("last weekday of March and June", "FREQ=MONTHLY;BYMONTH=3,6;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"),
        ("every third day of the month", "FREQ=MONTHLY;BYMONTHDAY=3"),
        ("the 1st and twenty-first of every month", "FREQ=MONTHLY;BYMONTHDAY=1,21"),
        ("monthly on day 15", "FREQ=MONTHLY;BYMONTHDAY=15"),
        ("the last day of the year", "FREQ=YEARLY;BYYEARDAY=-1"),
        ("every Friday the 13th", "FREQ=MONTHLY;BYMONTHDAY=13;BYDAY=FR"),
        ("every March 17th", "FREQ=YEARLY;BYMONTH=3;BYMONTHDAY=17"),
        ("annually on 4 Jul", "FREQ=YEARLY;BYMONTH=7;BYMONTHDAY=4"),
        ("the fourth Thursday in November", "FREQ=YEARLY;BYMONTH=11;BYDAY=4TH"),
        ("Saturdays from November to January", "FREQ=WEEKLY;BYMONTH=1,11,12;BYDAY=SA"),
    ]);
}

#[test]
fn times_are_read() {
    mean(&[
        ("at 7:30 pm", "FREQ=DAILY;BYHOUR=19;BYMINUTE=30"),
        ("Mondays 12am and noon", "FREQ=WEEKLY;BYDAY=MO;BYHOUR=0,12;BYMINUTE=0"),
        ("at nine o'clock every day", "FREQ=DAILY;BYHOUR=9;BYMINUTE=0"),
        ("daily at 09:00 and 05:00", "FREQ=DAILY;BYHOUR=5,9;BYMINUTE=0"),
        ("daily at 7.15 a.m.", "FREQ=DAILY;BYHOUR=7;BYMINUTE=15"),
        ("daily at 9am and 5:30pm", "RRULE:FREQ=DAILY;BYHOUR=9;BYMINUTE=0 RRULE:FREQ=DAILY;BYHOUR=17;BYMINUTE=30"),
        ("hourly between 9am and 11am", "FREQ=HOURLY;BYHOUR=9,10,11;BYMINUTE=0"),
        ("every hour at 15 past", "FREQ=HOURLY;BYMINUTE=15"),
        ("every 20 minutes from 23:00 to 00:59", "FREQ=DAILY;BYHOUR=0,23;BYMINUTE=0,20,40"),
        (
            "the first weekend day of the month at 9am and 5pm",
            "RRULE:FREQ=MONTHLY;BYDAY=SA,SU;BYHOUR=9;BYMINUTE=0;BYSETPOS=1 \
             RRULE:FREQ=MONTHLY;BYDAY=SA,SU;BYHOUR=17;BYMINUTE=0;BYSETPOS=1",
        ),
    ]);
}

#[test]
fn starts_ends_and_exceptions_are_read() {
    mean(&[
        ("every Mon, Wed and Fri, 3 times", "FREQ=WEEKLY;COUNT=3;BYDAY=MO,WE,FR"),
        ("daily at 9, ten times", "FREQ=DAILY;COUNT=10;BYHOUR=9;BYMINUTE=0"),
        ("weekly, ending after 10 occurrences", "FREQ=WEEKLY;COUNT=10"),
        ("Mon and Wed for 6 weeks", "FREQ=WEEKLY;COUNT=12;BYDAY=MO,WE"),
        ("weekly until December 24th, 2026", "FREQ=WEEKLY;UNTIL=20261224"),
        ("weekly from 2026-03-02 to 2026-06-01", "DTSTART;VALUE=DATE:20260302 RRULE:FREQ=WEEKLY;UNTIL=20260601"),
        ("every day but Monday", "FREQ=DAILY;BYDAY=TU,WE,TH,FR,SA,SU"),
        ("every day except Sundays", "FREQ=DAILY;BYDAY=MO,TU,WE,TH,FR,SA"),
        ("weekdays at 9am, but not on Friday", "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH;BYHOUR=9;BYMINUTE=0"),
        ("weekdays except weekends", "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR"),
        ("daily except weekends, 10 times", "FREQ=DAILY;COUNT=10;BYDAY=MO,TU,WE,TH,FR"),
        ("monthly except from March to December", "FREQ=MONTHLY;BYMONTH=1,2"),
        ("Fridays except 25 December 2026", "RRULE:FREQ=WEEKLY;BYDAY=FR EXDATE;VALUE=DATE:20261225"),
        (
            "on 1 November 2026 at the second 01:30 ((UTC-05:00) Eastern Time (US & Canada))",
            "DTSTART;TZID=\"(UTC-05:00) Eastern Time (US & Canada)\";X-FOLD=1:20261101T013000",
        ),
    ]);
}

#[test]
fn once_is_read_where_the_rule_has_one_occurrence_in_a_period() {
    mean(&[
        ("once a month on the first Friday at 9am", "FREQ=MONTHLY;BYDAY=1FR;BYHOUR=9;BYMINUTE=0"),
        ("once a month on the last weekday", "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"),
        ("once every 2 weeks on Tuesday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU;WKST=WE"),
        ("once a year on 17 March", "FREQ=YEARLY;BYMONTH=3;BYMONTHDAY=17"),
        ("once a day from Monday to Wednesday", "FREQ=DAILY;BYDAY=MO,TU,WE"),
        ("once an hour from 09:00 to 10:59", "FREQ=DAILY;BYHOUR=9,10;BYMINUTE=0"),
    ]);
}

#[test]
fn a_rule_has_a_limit_of_words_and_its_excluded_dates_do_not_count_towards_it() {
    for filler in ["1st-385th, ", "in the "] {
        let error = RuleSet::from_english(&format!("every day except {}", filler.repeat(20_000))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_eq!(error.to_string(), "phrase is over the limit of 20,000 words in one rule");
    }
    mean(&[(&"Mon ".repeat(20_000), "FREQ=WEEKLY;BYDAY=MO")]);
    assert_eq!(RuleSet::from_english(&"Mon ".repeat(20_001)), Err(EnglishError::TooManyWords));
    let dates = vec!["25 December 2026"; 20_000].join(", ");
    mean(&[(&format!("daily except {dates}"), "RRULE:FREQ=DAILY EXDATE;VALUE=DATE:20261225")]);
}

#[test]
fn a_list_of_days_and_times_has_a_limit_of_rules() {
    mean(&[(&"Mon 9am ".repeat(1000), "FREQ=WEEKLY;BYDAY=MO;BYHOUR=9;BYMINUTE=0")]);
    let error = RuleSet::from_english(&"Mon 9am ".repeat(1001)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().ends_with("over the limit of 1,000 rules"), "{error}");
}

#[test]
fn a_calendar_that_is_not_known_gets_a_list_of_those_that_are() {
    mean(&[("every year on 1 Cheshvan in the Jewish calendar", "RSCALE=HEBREW;FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=1")]);
    let error = RuleSet::from_english("every year on 1 Ramadan in the Islamic calendar").unwrap_err();
    assert!(error.hint().unwrap().contains("civil Islamic, tabular Islamic, Umm al-Qura"), "{error}");
}

#[test]
fn a_word_that_is_not_understood_is_quoted() {
    for (phrase, word) in [
        ("every Monday except holidays", "holidays"),
        ("every 0 days", "0"),
        ("every mth", "mth"),
        ("every 2 w", "w"),
        ("every day at 9am WET", "WET"),
        ("the last day of the week", "week"),
        ("every Tuesdy", "Tuesdy"),
        ("Roughly every week", "Roughly"),
        ("every day at 25:00", "25:00"),
        ("every day at 9am EST", "EST"),
        ("every day until Christmas", "Christmas"),
        ("every month on the 15th or so", "so"),
        ("every 2 weeks on Montag, 3 times", "Montag"),
        ("jeden Tag ☀", "jeden"),
    ] {
        let error = RuleSet::from_english(phrase).unwrap_err();
        assert_eq!(error.to_string(), format!("cannot understand \"{word}\" in \"{phrase}\""));
    }
}

#[test]
fn a_phrase_with_two_meanings_is_refused() {
    for phrase in [
        "biweekly",
        "Bi-monthly on the 1st",
        "every 3 business days",
        "every 2nd Tuesday and Thursday",
        "every second weekend",
        "every second Tuesday",
        "every other weekday",
        "alternate weekdays",
        "once every 3 business days",
        "on every second Tuesday",
        "every second March",
        "every 3 mons",
        "the 15th and last business day of the month",
        "the 1st, the 15th & the last business day",
        "monthly on the 15th or the last Friday",
        "the 15th and first Monday",
        "the 25th to last day of the month",
        "monthly on the 25th-last day",
        "every day except Saturday and also Sunday",
        "daily except 25 December 2026, and also on 1 January 2027",
        "the 25th to the last day of the month",
        "the first to the last day of the month",
        "every Monday morning",
        "every T",
        "MT",
        "MWFS",
        "every 3 m",
        "every Thursday except the first",
        "weekdays except every second Friday",
        "every day except January 1, 10 times",
        "Fridays except the first Friday; also on 1 January 2027",
        "Mondays; also Fridays except January 1",
        "every Monday until 1 June 2026 at 9am",
        "every 5 months on the 15th starting 20 January 2027",
        "every other year on 1 March starting 1 June 2027",
    ] {
        assert!(matches!(RuleSet::from_english(phrase), Err(EnglishError::Ambiguous(..))), "{phrase}");
    }
}

#[test]
fn what_no_rule_means_is_refused_and_never_approximated() {
    for phrase in [
        "",
        "every",
        "every 0 days",
        "twice a week",
        "3 times daily",
        "every week every month",
        "the first day of the week",
        "in the last week of March",
        "every year on the 15th",
        "every year on the first Monday of the month",
        "every week on the 15th",
        "the first weekday and the last Friday",
        "the first weekday if it is the 1st",
        "the 32nd of the month",
        "Mondays from 9am to 5pm",
        "Mondays for 2 hours",
        "hourly from 9 to 5",
        "daily at 3 and 5pm",
        "daily at 9am and 5:30pm, 4 times",
        "every hour at 9:30",
        "daily, 3 times, until 2026-06-01",
        "daily until 24 December 26",
        "daily until 30 February 2027",
        "the 15th and the last business day of the month",
        "monthly on the 15th and the last Friday",
        "hourly from 10pm to 2am on Fridays",
        "every other week on Monday, and every Friday",
        "Mondays and the 15th and last Friday",
        "the 1st and the 25th to last day",
        "weekdays at 9 and 5",
        "once daily at 9am and 5pm",
        "weekly except Sunday",
        "Sundays except Sunday",
        "every day every hour",
        "Mondays at 9am and Fridays",
        "Mondays at 9am and Fridays at 5pm, 10 times",
        "every other Monday at 9am and every Friday at 5pm",
        "every other year on Jan 1 and every July 4",
        "the first Monday at 9am and Friday at 5pm",
        "5 April at 9am and the 20th at 5pm",
        "1 January at 9am, 5 and 6 July at noon",
        "every 2 hours from 10pm to 4am on Fridays",
        "every 30 minutes from 9am to 5pm, 10 times",
        "Friday night at 1",
        "every morning at 7pm",
        "the start of the week",
        "every day at 9am except Fridays at 5pm",
        "weekly starting Monday 5 January 2027",
        "every Monday for the next 3 months",
        "every 4 weeks on Monday for 1 week",
        "the fifth Friday for the next 6 months",
        "the 28th and the last day for the next 6 months",
        "every day from Monday",
        "once a month on Friday",
        "once a week on Monday and Friday",
        "once a year in March and June",
        "once a day at 9am and 5pm",
        "the last weekday of the month during the 09:00 and 17:00 hours",
    ] {
        let error = RuleSet::from_english(phrase).expect_err(phrase);
        assert!(error.hint().is_some(), "{phrase}");
    }
}

#[test]
fn a_position_that_looks_like_a_date_is_described_so_that_it_reads_back() {
    for (rule, description) in [
        (
            "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=15,-1",
            "every month on weekdays, but only the 15th and last of these in each month",
        ),
        ("FREQ=YEARLY;BYDAY=20MO,-1MO", "every year on the 20th Monday and the last Monday of the year"),
    ] {
        assert_eq!(RuleSet::parse(rule).unwrap().describe(), description);
        mean(&[(description, rule)]);
    }
}

#[test]
fn a_step_of_weeks_begins_with_the_first_day_that_matches() {
    // 3 January 2027 is a Sunday.
    begins("every other Thursday", "2027-01-03 15:00", "01-07 15:00, 01-21 15:00");
    begins("every other Tuesday and Thursday", "2027-01-02 09:00", "01-05 09:00, 01-07 09:00, 01-19 09:00");
    begins("every other Tuesday and Thursday", "2027-01-06 09:00", "01-07 09:00, 01-19 09:00, 01-21 09:00");
    begins("every other Sunday and Wednesday", "2027-01-01 09:00", "01-03 09:00, 01-06 09:00, 01-17 09:00");
    begins("every other Saturday to Monday", "2027-01-05 09:00", "01-09 09:00, 01-10 09:00, 01-11 09:00, 01-23 09:00");
    begins("every 3 weeks on Monday", "2027-01-05 09:00", "01-11 09:00, 02-01 09:00");
    begins("every other Monday at 9am and Friday at 5pm", "2027-01-06", "01-08 17:00, 01-18 09:00, 01-22 17:00");
    begins("every 2 weeks on Thursday, with weeks that start on Monday", "2027-01-03 15:00", "01-14 15:00");
}

#[test]
fn any_weekdays_begin_with_their_first_match_from_any_start() {
    const NAMES: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
    let monday = wall("2027-01-04 09:00");
    for mask in 1..128 {
        let is_named = |day: &i64| mask >> (day % 7) & 1 == 1;
        let names: Vec<&str> = (0..7).filter(is_named).map(|day| NAMES[day as usize]).collect();
        let rule = RuleSet::from_english(&format!("every 3 weeks on {}", names.join(" "))).unwrap();
        for start in 0..7 {
            let first = local_series(&rule.to_string(), monday + start * DAY).first_in(Window::ALL);
            assert_eq!(first, Some((monday + (start..14).find(is_named).unwrap() * DAY).in_utc()), "{rule}, {start}");
        }
        assert_eq!(RuleSet::from_english(&rule.describe()), Ok(rule));
    }
}

#[test]
fn a_step_of_months_begins_with_the_first_day_that_matches_after_the_start_in_the_phrase() {
    begins("every other month on the 15th starting 20 January 2027", "2027-01-20", "02-15 00:00, 04-15 00:00");
    begins("every other month on the 15th starting 15 January 2027", "2027-01-15", "01-15 00:00, 03-15 00:00");
    begins("every other month on the 1st and 25th from 2027-01-20", "2027-01-20", "01-25 00:00, 03-01 00:00");
    begins("quarterly on the first Monday; starting 5 January 2027", "2027-01-05", "02-01 00:00, 05-03 00:00");
}

#[test]
fn an_hour_from_1_to_7_needs_words_that_settle_it() {
    for phrase in [
        "every Friday at 3",
        "every Friday at 1:30",
        "daily at seven o'clock",
        "Mondays at 9 and Fridays at 5",
        "every 2 hours from 2 to 6",
        "every 2 hours from 8 to 2",
        "daily starting 1 June 2027 at 3",
        "daily except 1 June 2027 at 3",
        "every night at 5:30",
        "every day at 6pm and 9",
        "every 2 hours from 8am to 10",
        "Mon at 8 and Wed at 9 in the evening",
        "Mondays at 7pm and Fridays at 8",
    ] {
        refused(RuleSet::from_english(phrase), ErrorKind::Value, &format!("\"{phrase}\" is ambiguous"), "am or pm");
    }
    let on_a_date = RuleSet::from_english("daily; except 1 June 2027 at 3");
    refused(on_a_date, ErrorKind::Value, "\"at 3\" is ambiguous", "am or pm");
    all_mean(
        &["every evening at 7", "at 7 each evening", "daily at 7 in the evening", "nightly at 7", "at 7 at night"],
        "FREQ=DAILY;BYHOUR=19;BYMINUTE=0",
    );
    all_mean(&["at 03:00", "at 3am", "every morning at 3", "every night at 3"], "FREQ=DAILY;BYHOUR=3;BYMINUTE=0");
    mean(&[
        ("at 8", "FREQ=DAILY;BYHOUR=8;BYMINUTE=0"),
        ("at 6:30 and 18:30", "FREQ=DAILY;BYHOUR=6,18;BYMINUTE=30"),
        ("every night at 12", "FREQ=DAILY;BYHOUR=0;BYMINUTE=0"),
        ("every night at 5:30pm", "FREQ=DAILY;BYHOUR=17;BYMINUTE=30"),
        ("Friday afternoons at 3:30", "FREQ=WEEKLY;BYDAY=FR;BYHOUR=15;BYMINUTE=30"),
        ("every other morning at 7", "FREQ=DAILY;INTERVAL=2;BYHOUR=7;BYMINUTE=0"),
        ("every morning at 7 in June", "FREQ=DAILY;BYMONTH=6;BYHOUR=7;BYMINUTE=0"),
        ("hourly from 2 to 4 in the afternoon", "FREQ=HOURLY;BYHOUR=14,15,16;BYMINUTE=0"),
        ("at 9, until 1 June 2027 at 3 in the afternoon", "FREQ=DAILY;UNTIL=20270601T150000;BYHOUR=9;BYMINUTE=0"),
    ]);
}

#[test]
fn days_are_read_without_commas_and_as_initials() {
    all_mean(
        &["Mon Wed Fri", "Fri Mon Wed", "MWF", "M/W/F", "m w f", "M-W-F", "Mon-Wed-Fri", "M, W & F", "MoWeFr"],
        "FREQ=WEEKLY;BYDAY=MO,WE,FR",
    );
    all_mean(&["TTh", "TuTh", "Tu Th", "T/Th", "TR", "TT", "TuesThurs", "Tue+Thu"], "FREQ=WEEKLY;BYDAY=TU,TH");
    all_mean(&["MTWThF", "MTWRF", "M T W T F", "M-W Th F", "M Tu-F"], "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR");
    all_mean(&["SaSu", "S/S", "Sat Sun"], "FREQ=WEEKLY;BYDAY=SA,SU");
    mean(&[
        ("MTh", "FREQ=WEEKLY;BYDAY=MO,TH"),
        ("SMTW", "FREQ=WEEKLY;BYDAY=MO,TU,WE,SU"),
        ("every day except Sat Sun", "FREQ=DAILY;BYDAY=MO,TU,WE,TH,FR"),
        ("first Mon Wed of the month", "FREQ=MONTHLY;BYDAY=1MO,1WE"),
        ("MW 9am until 1 June 2027", "FREQ=WEEKLY;UNTIL=20270601;BYDAY=MO,WE;BYHOUR=9;BYMINUTE=0"),
    ]);
}

#[test]
fn days_may_have_times_of_their_own() {
    all_mean(
        &[
            "Mondays at 9am and Fridays at 5pm",
            "every Monday at 9 and every Friday at 17:00",
            "Mon 9am, Fri 5pm",
            "weekly M 9am F 5pm",
            "at 9am on Mondays and at 5pm on Fridays",
            "Monday mornings at 9 and Friday afternoons at 5",
        ],
        "RRULE:FREQ=WEEKLY;BYDAY=MO;BYHOUR=9;BYMINUTE=0 RRULE:FREQ=WEEKLY;BYDAY=FR;BYHOUR=17;BYMINUTE=0",
    );
    mean(&[(
        "MW at 9am and TTh at 2pm until 1 June 2027",
        "RRULE:FREQ=WEEKLY;UNTIL=20270601;BYDAY=MO,WE;BYHOUR=9;BYMINUTE=0 \
         RRULE:FREQ=WEEKLY;UNTIL=20270601;BYDAY=TU,TH;BYHOUR=14;BYMINUTE=0",
    )]);
    begins("the 1st at 9am and the 15th at 5pm", "2027-01-02", "01-15 17:00, 02-01 09:00");
    begins("Jan 1 at 9 and 4 July at noon", "2027-01-01", "01-01 09:00, 07-04 12:00");
    begins("every morning at 7 and every evening at 6", "2027-01-01 12:00", "01-01 18:00, 01-02 07:00");
}

#[test]
fn a_step_between_two_times_begins_anew_each_day_and_includes_both() {
    let start = "2027-01-01 11:07";
    begins("every 2 hours from 8am to 2pm", start, "01-01 12:00, 01-01 14:00, 01-02 08:00, 01-02 10:00");
    begins("every 5 hours between 08:00 and 14:00", start, "01-01 13:00, 01-02 08:00, 01-02 13:00");
    begins("every 90 minutes from 9:30am until 3pm", start, "01-01 12:30, 01-01 14:00, 01-02 09:30, 01-02 11:00");
    begins("weekdays every 30 minutes 11am-noon", start, "01-01 11:30, 01-01 12:00, 01-04 11:00");
    begins("every hour at 15 past from 10am to noon", start, "01-01 11:15, 01-02 10:15");
    begins("every 4 hours from 10pm to 6am", start, "01-01 22:00, 01-02 02:00, 01-02 06:00, 01-02 22:00");
    begins("every other day from 8am to 2pm every 6 hours", start, "01-01 14:00, 01-03 08:00");
    begins("every 30 seconds from 11:00 to 11:07", start, "01-01 11:07, 01-02 11:00, 01-02 11:00:30");
    begins("hourly on the first Monday from 9am to 10am", start, "01-04 09:00, 01-04 10:00, 02-01 09:00");
}

#[test]
fn days_are_counted_from_either_end_of_the_month() {
    for position in ["second to the last", "2nd to last", "next to the last", "second from the last", "last but one"] {
        mean(&[(&format!("the {position} Friday of the month"), "FREQ=MONTHLY;BYDAY=-2FR")]);
    }
    all_mean(
        &["start of the month", "at the start of every month", "monthly at the beginning of the month"],
        "FREQ=MONTHLY;BYMONTHDAY=1",
    );
    all_mean(&["end of month", "every month end", "at month-end"], "FREQ=MONTHLY;BYMONTHDAY=-1");
    mean(&[
        ("next-to-the-last day of the month", "FREQ=MONTHLY;BYMONTHDAY=-2"),
        ("at the start and end of each month", "FREQ=MONTHLY;BYMONTHDAY=1,-1"),
        ("the 15th and the end of the month", "FREQ=MONTHLY;BYMONTHDAY=15,-1"),
        ("the start of every other month", "FREQ=MONTHLY;INTERVAL=2;BYMONTHDAY=1"),
        ("the beginning of the year", "FREQ=YEARLY;BYYEARDAY=1"),
        ("the end of March and September", "FREQ=YEARLY;BYMONTH=3,9;BYMONTHDAY=-1"),
    ]);
}

#[test]
fn several_dates_a_year_are_read() {
    all_mean(
        &[
            "every year on Jan 1 and July 4",
            "on 1 January and 4 July",
            "Jan 1 and 4 July",
            "the 1st of January and the 4th of July",
            "the 1st of January and July 4",
            "every January 1st and every July 4th",
        ],
        "RRULE:FREQ=YEARLY;BYMONTH=1;BYMONTHDAY=1 RRULE:FREQ=YEARLY;BYMONTH=7;BYMONTHDAY=4",
    );
    all_mean(&["April 5th and 20th", "5 and 20 April", "Apr 5, Apr 20"], "FREQ=YEARLY;BYMONTH=4;BYMONTHDAY=5,20");
    mean(&[("Jan 1, Apr 1, Jul 1 and Oct 1, 6 times", "FREQ=YEARLY;COUNT=6;BYMONTH=1,4,7,10;BYMONTHDAY=1")]);
    begins("the last Monday in May and 4 July at 9am", "2027-01-01", "05-31 09:00, 07-04 09:00");
}

#[test]
fn an_exception_may_be_any_repeating_day_and_removes_the_whole_of_it() {
    begins("every day except January 1", "2027-01-01 09:00", "01-02 09:00, 01-03 09:00");
    begins("daily except Jan 2-3 and the 5th", "2027-01-01 09:00", "01-01 09:00, 01-04 09:00, 01-06 09:00");
    begins("every day except Sundays and 2 January at 9am", "2027-01-01", "01-01 09:00, 01-04 09:00");
    begins("Thursdays except the first Thursday", "2027-01-28 09:00", "01-28 09:00, 02-11 09:00");
    begins("Fridays but not the last Friday of every month", "2027-01-22 09:00", "01-22 09:00, 02-05 09:00");
    begins("Fridays except Friday the 13th", "2027-08-06 09:00", "08-06 09:00, 08-20 09:00");
    begins("Thu and Fri except every other Friday", "2027-01-02", "01-07 00:00, 01-14 00:00, 01-15 00:00");
    begins("at 9am and 5:30pm except January 2", "2027-01-01 12:00", "01-01 17:30, 01-03 09:00");
    begins("every 20 minutes except the 2nd", "2027-01-01 23:30", "01-01 23:30, 01-01 23:50, 01-03 00:10");
    begins("at 9am and 5pm except the last weekday", "2027-01-28 12:00", "01-28 17:00, 01-30 09:00");
    begins("at 9am and 5pm except the second weekday", "2027-02-01 12:00", "02-01 17:00, 02-03 09:00");
    begins("at 9am and 5pm; except every Sunday", "2027-01-02 12:00", "01-02 17:00, 01-04 09:00");
    begins("every day; except in February", "2027-01-31 09:00", "01-31 09:00, 03-01 09:00");
    mean(&[("every week except in August, on Monday", "FREQ=WEEKLY;BYMONTH=1,2,3,4,5,6,7,9,10,11,12;BYDAY=MO")]);
}

#[test]
fn a_length_becomes_a_count_where_that_is_exact() {
    mean(&[
        ("every Wednesday for the next 3 weeks", "FREQ=WEEKLY;COUNT=3;BYDAY=WE"),
        ("every other Wednesday over the next 3 weeks", "FREQ=WEEKLY;INTERVAL=2;COUNT=2;BYDAY=WE;WKST=TH"),
        ("every day for the next week", "FREQ=DAILY;COUNT=7"),
        ("MWF for the next 14 days", "FREQ=WEEKLY;COUNT=6;BYDAY=MO,WE,FR"),
        ("daily except Sunday for two weeks", "FREQ=DAILY;COUNT=12;BYDAY=MO,TU,WE,TH,FR,SA"),
        ("every 15 minutes for the next 2 hours", "FREQ=MINUTELY;INTERVAL=15;COUNT=8"),
        ("the 1st and 15th for the next year", "FREQ=MONTHLY;COUNT=24;BYMONTHDAY=1,15"),
        ("the last weekday for 6 months", "FREQ=MONTHLY;COUNT=6;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"),
        ("4 July for the next 3 years", "FREQ=YEARLY;COUNT=3;BYMONTH=7;BYMONTHDAY=4"),
        ("monthly for the next 3 months", "RSCALE=GREGORIAN;FREQ=MONTHLY;COUNT=3;SKIP=BACKWARD"),
        ("Mondays for the next 5 occurrences", "FREQ=WEEKLY;COUNT=5;BYDAY=MO"),
    ]);
}

#[test]
fn a_start_or_an_end_without_a_year_is_refused() {
    for (before, clause, after) in [
        ("Fridays", "until June 12", ""),
        ("Fridays,", "starting on the 3rd of March", "at 9am"),
        ("Fridays", "from June 1", "to August 31, 2027"),
        ("Fridays from 1 June 2027", "to 31 August", ""),
        ("Fridays", "through December", ""),
        ("Fridays", "ending 6/12", ""),
        ("Fridays except January 1", "until Friday, June 11", ""),
        ("Fridays; also Mondays;", "starting June 12", ""),
    ] {
        let read = RuleSet::from_english(&format!("{before} {clause} {after}"));
        refused(read, ErrorKind::Value, &format!("\"{clause}\" has no year"), "Add the year");
    }
    mean(&[("Fridays until Friday, June 11, 2027", "FREQ=WEEKLY;UNTIL=20270611;BYDAY=FR")]);
}

#[test]
fn a_rule_that_can_never_occur_is_refused() {
    for (phrase, advice) in [
        ("every 30 February", "No year has that date"),
        ("April 5 and 31", "No year has that date"),
        ("the 31st of April and June", "dates that no year has"),
        ("daily from 1 June 2027 until 31 May 2027", "ends before it starts"),
    ] {
        let message = format!("\"{phrase}\" cannot be said in a rule");
        refused(RuleSet::from_english(phrase), ErrorKind::Value, &message, advice);
    }
    mean(&[("every 29 February", "FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=29")]);
}

#[test]
fn a_description_says_more_where_the_plain_words_would_be_read_as_another_rule() {
    for (rule, description) in [
        ("FREQ=WEEKLY;INTERVAL=2;BYDAY=TH;WKST=FR", "every 2 weeks on Thursday"),
        ("FREQ=WEEKLY;INTERVAL=2;BYDAY=TH", "every 2 weeks on Thursday, with weeks that start on Monday"),
        ("FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30", "every year on the 30th of February, which never occurs"),
        (
            "DTSTART;VALUE=DATE:20270120 RRULE:FREQ=MONTHLY;INTERVAL=2;BYMONTHDAY=15",
            "every 2 months on the 15th, counted from the month of the start, starting 20 January 2027",
        ),
        (
            "RRULE:FREQ=HOURLY EXRULE:FREQ=WEEKLY;BYDAY=SU",
            "every hour; except every week on Sunday, at the time of the start",
        ),
    ] {
        assert_eq!(RuleSet::parse(rule).unwrap().describe(), description);
        mean(&[(description, rule)]);
    }
}

/// Asserts that each phrase is ambiguous, with a hint that has the given words.
#[track_caller]
fn are_ambiguous(cases: &[(&str, &str)]) {
    for (phrase, advice) in cases {
        let read = RuleSet::from_english(phrase);
        assert!(matches!(&read, Err(EnglishError::Ambiguous(_, hint)) if hint.contains(advice)), "{phrase}: {read:?}");
    }
}

#[test]
fn a_time_after_a_date_is_never_guessed_to_be_that_of_the_date() {
    are_ambiguous(&[
        ("every Monday except 11 January 2027 at 9am", "comma before"),
        ("every Monday except 11 January 2027 at 09:00", "comma before"),
        ("every Monday; except 11 January 2027 at 9am", "comma before"),
        ("Mon, Wed, Fri, until 1 June 2027 at 9am", "comma before"),
        ("every Monday until 1 June 2027 at 9am UTC", "comma before"),
    ]);
    begins("every Monday except 11 January 2027, at 9am", "2027-01-01", "01-04 09:00, 01-18 09:00");
    begins("at 9am and 5pm except 2 January 2027 at 9am", "2027-01-02", "01-02 17:00, 01-03 09:00");
    mean(&[
        ("daily, until 1 June 2027 at 09:00", "FREQ=DAILY;UNTIL=20270601T090000"),
        ("daily until 1 June 2027, at 9am", "FREQ=DAILY;UNTIL=20270601;BYHOUR=9;BYMINUTE=0"),
        ("daily; except 1 June 2027 at 09:00", "RRULE:FREQ=DAILY EXDATE:20270601T090000"),
    ]);
}

#[test]
fn an_exception_that_removes_nothing_or_too_much_is_refused() {
    are_ambiguous(&[
        ("every Monday except the first Monday, and every Friday", "does not have"),
        ("every Monday except in January, and Fridays", "does not have"),
        ("the 1st except in January, and the last day", "does not have"),
        ("Mondays in June except the first Monday, and in July", "does not have"),
        ("every day except 4 January 2027; also every Monday at 5pm", "whole phrase"),
        ("every day except 4 January 2027, 10 times", "may or may not count"),
        ("every day except Dec 25 and Jan 1, 2027", "its year"),
        ("every day at 9am except Fridays at 5pm", "To move these days"),
        ("every Thursday except the first one", "Name the day"),
        ("every Thursday except the last one until 1 June 2027", "Name the day"),
    ]);
    let phrase = "at 9am except 4 January 2027 at 5pm";
    let message = format!("\"{phrase}\" cannot be said in a rule");
    refused(RuleSet::from_english(phrase), ErrorKind::Value, &message, "does not occur at the time");
    assert!(RuleSet::from_english("daily except 24 December 2026 through 2 January 2027").is_err());
    begins("the last day except the 31st", "2027-01-01", "02-28 00:00, 04-30 00:00");
}

#[test]
fn exceptions_are_read_as_people_type_them() {
    for dates in ["Jan 5 and Jan 6, 2027", "5 and 6 January 2027", "January 5-6, 2027", "Jan 5 to Jan 6 2027"] {
        mean(&[(&format!("every day except {dates}"), "RRULE:FREQ=DAILY EXDATE;VALUE=DATE:20270105,20270106")]);
    }
    mean(&[
        (
            "every Monday except 11 January 2027 until 1 June 2027",
            "RRULE:FREQ=WEEKLY;UNTIL=20270601;BYDAY=MO EXDATE;VALUE=DATE:20270111",
        ),
        ("every Thursday except the last one", "RRULE:FREQ=WEEKLY;BYDAY=TH EXRULE:FREQ=MONTHLY;BYDAY=-1TH"),
        ("every day except Sundays in August", "RRULE:FREQ=DAILY EXRULE:FREQ=WEEKLY;BYMONTH=8;BYDAY=SU"),
        ("daily except Saturday and Sunday in August", "RRULE:FREQ=DAILY EXRULE:FREQ=WEEKLY;BYMONTH=8;BYDAY=SA,SU"),
    ]);
    begins("every day except Dec 24 to Jan 2", "2026-12-24", "01-03 00:00");
    begins("every day except from 30 January to 2 March", "2027-01-29", "01-29 00:00, 03-03 00:00");
}

#[test]
fn a_step_begins_at_the_first_time_whatever_the_last_is() {
    mean(&[
        ("every 4 hours from 06:00 to 23:59", "FREQ=DAILY;BYHOUR=6,10,14,18,22;BYMINUTE=0"),
        ("every 6 hours from 8am to 8am", "FREQ=DAILY;BYHOUR=2,8,14,20;BYMINUTE=0"),
        ("every 4 hours during the 06:00 to 09:00 hours", "FREQ=HOURLY;INTERVAL=4;BYHOUR=6,7,8,9"),
    ]);
    begins("hourly from 8am to 8am", "2027-01-01 07:00", "01-01 07:00, 01-01 08:00, 01-01 09:00");
    let every_2_hours = RuleSet::from_cron("0 */2 * * *", None).unwrap().describe();
    assert!(every_2_hours.starts_with("every day, every 2 hours from 00:00:00 to 22:00:00,"), "{every_2_hours}");
    for line in
        ["0 */2 * * *", "30 1-23/2 * * 1-5", "0 */2 1,15 3 *", "0 */2 L * *", "0 */2 * 3-8 FRIL", "0,30 */2 * * *"]
    {
        let rule = RuleSet::from_cron(line, None).unwrap();
        let read = RuleSet::from_english(&rule.describe()).unwrap();
        let first = |set: &RuleSet| {
            listed(local_series(&set.to_string(), wall("2027-01-01 09:07:05")).starts(Window::ALL).take(99))
        };
        assert_eq!(first(&read), first(&rule), "{line}");
    }
}

#[test]
fn a_bare_hour_is_settled_by_the_time_beside_it() {
    mean(&[
        ("every day at 9am, 12 and 3pm", "FREQ=DAILY;BYHOUR=9,12,15;BYMINUTE=0"),
        ("every day at noon and 3", "FREQ=DAILY;BYHOUR=12,15;BYMINUTE=0"),
        ("every 2 hours from 8am to 2", "FREQ=DAILY;BYHOUR=8,10,12,14;BYMINUTE=0"),
        ("every 2 hours from 8am to 12", "FREQ=DAILY;BYHOUR=8,10,12;BYMINUTE=0"),
        ("every 4 hours from 9 to 5pm", "FREQ=DAILY;BYHOUR=9,13,17;BYMINUTE=0"),
        ("every hour from 1 to 5pm", "FREQ=HOURLY;BYHOUR=13,14,15,16,17;BYMINUTE=0"),
    ]);
}

#[test]
fn short_ways_to_name_days_are_read() {
    all_mean(&["January, April and July 15", "Jan 15 Apr 15 Jul 15"], "FREQ=YEARLY;BYMONTH=1,4,7;BYMONTHDAY=15");
    mean(&[
        ("twice a month on the 1st and 15th", "FREQ=MONTHLY;BYMONTHDAY=1,15"),
        ("MWF, 3 times a week", "FREQ=WEEKLY;BYDAY=MO,WE,FR"),
        ("start of the quarter", "FREQ=MONTHLY;BYMONTH=1,4,7,10;BYMONTHDAY=1"),
        ("last day of the quarter", "FREQ=MONTHLY;BYMONTH=3,6,9,12;BYMONTHDAY=-1"),
        ("the last weekday of every quarter", "FREQ=MONTHLY;BYMONTH=3,6,9,12;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"),
        ("alternating Thursdays", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TH;WKST=FR"),
        ("on alternate Thursdays at 2pm", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TH;BYHOUR=14;BYMINUTE=0;WKST=FR"),
        (
            "every other Monday at 9am for 3 weeks",
            "FREQ=WEEKLY;INTERVAL=2;COUNT=2;BYDAY=MO;BYHOUR=9;BYMINUTE=0;WKST=TU",
        ),
    ]);
    begins("1st and 3rd MW", "2027-01-01", "01-04 00:00, 01-06 00:00, 01-18 00:00, 01-20 00:00");
    begins("twice a year on Jan 1 and July 4", "2027-01-01", "01-01 00:00, 07-04 00:00");
    begins("Mon 8, Wed 9", "2027-01-01", "01-04 08:00, 01-06 09:00");
    begins("every day at 9am, Sundays at 11am", "2027-01-02", "01-02 09:00, 01-03 11:00, 01-04 09:00");
    begins("every other Friday and Monday", "2027-01-06", "01-08 00:00, 01-11 00:00, 01-22 00:00");
    begins(
        "every Monday and every other Friday at 9am",
        "2027-01-02",
        "01-04 09:00, 01-08 09:00, 01-11 09:00, 01-18 09:00",
    );
    for phrase in ["twice a month on Monday and Friday", "twice a month on the 1st", "the start and end of the quarter"]
    {
        assert!(RuleSet::from_english(phrase).is_err(), "{phrase}");
    }
    are_ambiguous(&[
        ("start of the week", "Name the day"),
        ("T-Th", "Tue-Thu"),
        ("daily until June 2027", "Add the day"),
        ("every 3rd Thursday", "of the month"),
    ]);
}
