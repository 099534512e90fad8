//! Rules in English.

use recurring_events_engine::rule::RuleSet;

#[track_caller]
fn read_as(cases: &[(&str, &str)]) {
    for (rule, english) in cases {
        assert_eq!(RuleSet::parse(rule).unwrap().describe(), *english, "{rule}");
    }
}

#[test]
fn daily_rules_are_described() {
    read_as(&[
        ("FREQ=DAILY", "every day"),
        ("FREQ=DAILY;INTERVAL=10", "every 10 days"),
        ("FREQ=DAILY;BYDAY=MO,TU,WE,TH,FR", "every weekday"),
        ("FREQ=DAILY;BYDAY=SA,SU", "every Saturday and Sunday"),
        ("FREQ=DAILY;INTERVAL=3;BYDAY=MO,TU,WE,TH,FR", "every 3 days if it is a weekday"),
        ("FREQ=DAILY;BYMONTHDAY=1,15", "every day that is the 1st or 15th of the month"),
        ("FREQ=DAILY;BYMONTH=1", "every day in January"),
        ("FREQ=DAILY;BYMONTH=6,7,8,9", "every day from June to September"),
    ]);
}

#[test]
fn weekly_rules_are_described() {
    read_as(&[
        ("FREQ=WEEKLY", "every week"),
        ("FREQ=WEEKLY;BYDAY=MO,WE,FR", "every week on Monday, Wednesday and Friday"),
        ("FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,TH;COUNT=8;WKST=FR", "every 2 weeks on Tuesday and Thursday, 8 times"),
        ("FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR", "every weekday"),
        ("FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,TU,WE,TH,FR", "every 2 weeks on weekdays, with weeks that start on Monday"),
        ("FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR,SA,SU", "every day of the week"),
        ("FREQ=WEEKLY;BYDAY=SU;WKST=SU", "every week on Sunday"),
        (
            "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=SU",
            "every 2 weeks on Tuesday and Sunday, with weeks that start on Sunday",
        ),
    ]);
}

#[test]
fn monthly_rules_are_described() {
    read_as(&[
        ("FREQ=MONTHLY;INTERVAL=3", "every 3 months"),
        ("FREQ=MONTHLY;BYMONTHDAY=2,11,23", "every month on the 2nd, 11th and 23rd"),
        ("FREQ=MONTHLY;BYMONTHDAY=-1", "every month on the last day"),
        ("FREQ=MONTHLY;BYMONTHDAY=15,-1", "every month on the 15th and last day"),
        ("FREQ=MONTHLY;BYDAY=3TH", "every month on the third Thursday"),
        ("FREQ=MONTHLY;BYDAY=1MO,3MO", "every month on the first and third Monday"),
        ("FREQ=MONTHLY;INTERVAL=6;BYDAY=-2MO", "every 6 months on the second-to-last Monday"),
        ("FREQ=MONTHLY;INTERVAL=2;BYDAY=TU", "every 2 months on Tuesdays"),
        ("FREQ=MONTHLY;BYDAY=TU,-1FR", "every month on Tuesdays and the last Friday"),
        ("FREQ=MONTHLY;BYMONTHDAY=13;BYDAY=FR", "every month on the 13th if it is a Friday"),
        ("FREQ=MONTHLY;BYMONTHDAY=7,8,9,10,11,12,13;BYDAY=SA", "every month on the 7th to 13th if it is a Saturday"),
    ]);
}

#[test]
fn yearly_rules_are_described() {
    read_as(&[
        ("FREQ=YEARLY", "every year"),
        ("FREQ=YEARLY;BYMONTH=6,7", "every year in June and July"),
        ("FREQ=YEARLY;BYMONTH=3;BYMONTHDAY=17", "every year on the 17th of March"),
        ("FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=-1", "every year on the last day of February"),
        ("FREQ=YEARLY;BYMONTH=5,6,7,8;BYMONTHDAY=1", "every year on the 1st of each month from May to August"),
        ("FREQ=YEARLY;BYMONTHDAY=20", "every year on the 20th of the month in which it starts"),
        ("FREQ=YEARLY;BYMONTH=11;BYDAY=4TH", "every year on the fourth Thursday of November"),
        ("FREQ=YEARLY;BYMONTH=3;BYDAY=TH", "every year on Thursdays in March"),
        ("FREQ=YEARLY;BYDAY=20MO", "every year on the 20th Monday of the year"),
        ("FREQ=YEARLY;BYYEARDAY=100,-1", "every year on the 100th and last day of the year"),
        ("FREQ=YEARLY;BYWEEKNO=20;BYDAY=MO", "every year on Monday in week 20"),
        ("FREQ=YEARLY;BYWEEKNO=1,2,-1", "every year in weeks 1 and 2 and the last week"),
    ]);
}

#[test]
fn positions_and_skips_are_described() {
    read_as(&[
        ("FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1", "every month on the last weekday"),
        ("FREQ=MONTHLY;BYDAY=SA,SU;BYSETPOS=1", "every month on the first weekend day"),
        ("FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR,SA,SU;BYSETPOS=-1", "every month on the last day"),
        ("FREQ=MONTHLY;BYDAY=TU,TH;BYSETPOS=3", "every month on the third Tuesday or Thursday"),
        (
            "FREQ=MONTHLY;BYMONTHDAY=28,29,30;BYSETPOS=-1",
            "every month on the 28th, 29th and 30th, but only the last of these in each month",
        ),
        (
            "RSCALE=GREGORIAN;FREQ=MONTHLY;BYMONTHDAY=31;SKIP=BACKWARD",
            "every month on the 31st, or the nearest earlier day if that date does not exist",
        ),
        (
            "RSCALE=GREGORIAN;FREQ=YEARLY;SKIP=FORWARD",
            "every year, or the nearest later day if that date does not exist",
        ),
    ]);
}

#[test]
fn times_of_day_are_described() {
    read_as(&[
        ("FREQ=SECONDLY;INTERVAL=30", "every 30 seconds"),
        ("FREQ=MINUTELY;INTERVAL=90", "every 90 minutes"),
        ("FREQ=DAILY;BYHOUR=9,17;BYMINUTE=30", "every day at 09:30 and 17:30"),
        ("FREQ=DAILY;BYHOUR=9;BYMINUTE=0;BYSECOND=15", "every day at 09:00:15"),
        ("FREQ=DAILY;BYHOUR=9,17", "every day during the 09:00 and 17:00 hours"),
        ("FREQ=HOURLY;BYMINUTE=0", "every hour on the hour"),
        ("FREQ=HOURLY;BYMINUTE=15,45", "every hour at 15 and 45 minutes past the hour"),
        ("FREQ=MINUTELY;BYSECOND=1", "every minute at 1 second past the minute"),
        ("FREQ=HOURLY;BYDAY=SA", "every hour on Saturdays"),
        (
            "FREQ=MINUTELY;INTERVAL=20;BYHOUR=9,10,11,14",
            "every 20 minutes during the 09:00, 10:00, 11:00 and 14:00 hours",
        ),
        (
            "FREQ=DAILY;BYHOUR=9,10,11,12,13;BYMINUTE=0,30",
            "every day at 0 and 30 minutes past the hour from 09:00 to 13:59",
        ),
    ]);
}

#[test]
fn ends_and_sets_are_described() {
    read_as(&[
        ("FREQ=DAILY;COUNT=1", "every day, only once"),
        ("FREQ=DAILY;COUNT=2", "every day, twice"),
        ("FREQ=DAILY;UNTIL=20191224", "every day, until 24 December 2019"),
        ("FREQ=DAILY;UNTIL=20191224T180000Z", "every day, until 24 December 2019 at 18:00 UTC"),
        (
            "DTSTART;TZID=Asia/Seoul:20190806T090000\nRRULE:FREQ=WEEKLY",
            "every week, starting 6 August 2019 at 09:00 (Asia/Seoul)",
        ),
        (
            "RRULE:FREQ=WEEKLY\nRDATE:20190901\nEXDATE:20190813",
            "every week; also on 1 September 2019; except on 13 August 2019",
        ),
        ("RRULE:FREQ=DAILY\nEXRULE:FREQ=MONTHLY;BYDAY=1MO", "every day; except every month on the first Monday"),
        (
            "DTSTART:20190806\nRDATE;VALUE=PERIOD:20190901T090000/PT90M",
            "on 6 August 2019; also on 1 September 2019 at 09:00 for 1 hour 30 minutes",
        ),
    ]);
}
