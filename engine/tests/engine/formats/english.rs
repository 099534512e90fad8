//! Rules from English. `properties/rules.rs` shows that every description reads back.

use recurring_events_engine::UserError;
use recurring_events_engine::formats::EnglishError;
use recurring_events_engine::rule::RuleSet;

/// In the rules, a space stands for a new line.
#[track_caller]
fn mean(cases: &[(&str, &str)]) {
    for (phrase, rule) in cases {
        let read = RuleSet::from_english(phrase).map(|set| set.to_string().replace('\n', " "));
        assert_eq!(read.as_deref(), Ok(*rule), "{phrase}");
    }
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
        ("alternate Fridays", "FREQ=WEEKLY;INTERVAL=2;BYDAY=FR"),
        ("every second business day of the month", "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=2"),
        ("once a year", "FREQ=YEARLY"),
        ("fortnightly on Thurs", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TH"),
        ("quarterly on the 15th", "FREQ=MONTHLY;INTERVAL=3;BYMONTHDAY=15"),
        ("Every other Tuesday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU"),
        ("every other weekend", "FREQ=WEEKLY;INTERVAL=2;BYDAY=SA,SU"),
        ("every other Friday to Monday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,FR,SA,SU;WKST=FR"),
        ("every other week Sun-Tue", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,TU,SU;WKST=SU"),
        ("every other weekend and Monday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,SA,SU;WKST=SA"),
        ("every other Monday and Sunday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,SU"),
        ("every other Monday to Wednesday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,TU,WE"),
        ("once daily", "FREQ=DAILY"),
        ("Tuesdays every three weeks", "FREQ=WEEKLY;INTERVAL=3;BYDAY=TU"),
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
        ("every 20 minutes from 23:00 to 00:59", "FREQ=MINUTELY;INTERVAL=20;BYHOUR=0,23"),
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
        ("once every 2 weeks on Tuesday", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU"),
        ("once a year on 17 March", "FREQ=YEARLY;BYMONTH=3;BYMONTHDAY=17"),
        ("once a day from Monday to Wednesday", "FREQ=DAILY;BYDAY=MO,TU,WE"),
        ("once an hour from 09:00 to 10:59", "FREQ=HOURLY;BYHOUR=9,10"),
    ]);
}

#[test]
fn a_rule_has_a_limit_of_words_and_its_excluded_dates_do_not_count_towards_it() {
    for filler in ["1st-385th, ", "in the "] {
        let error = RuleSet::from_english(&format!("every day except {}", filler.repeat(20_000))).unwrap_err();
        assert_eq!(error.kind(), recurring_events_engine::ErrorKind::Limit);
    }
    let dates = vec!["25 December 2026"; 20_000].join(", ");
    mean(&[(&format!("daily except {dates}"), "RRULE:FREQ=DAILY EXDATE;VALUE=DATE:20261225")]);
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
        ("nightly at 11", "nightly"),
        ("the last day of the week", "week"),
        ("every Tuesdy", "Tuesdy"),
        ("every Monday morning", "morning"),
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
        "on 1 March and 15 June",
        "the last day of every quarter",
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
        "every 15 minutes from 9am to 5pm",
        "hourly from 9 to 5",
        "daily at 3 and 5pm",
        "daily at 9am and 5:30pm, 4 times",
        "every hour at 9:30",
        "daily, 3 times, until 2026-06-01",
        "daily until 24 December 26",
        "daily until 30 February 2027",
        "every day except Friday the 13th",
        "every weekday except Fridays in July",
        "the 15th and the last business day of the month",
        "monthly on the 15th and the last Friday",
        "hourly from 10pm to 2am on Fridays",
        "every other weekend and every Wednesday",
        "every other week on Monday, and every Friday",
        "Mondays and the 15th and last Friday",
        "the 1st and the 25th to last day",
        "weekdays at 9 and 5",
        "once daily at 9am and 5pm",
        "the end of every quarter",
        "weekly except Sunday",
        "Sundays except Sunday",
        "every day except the 1st",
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
