//! This module reads the clauses of one rule, which may come in any order: how often, on which days, at what times,
//! and until when.

use super::EnglishError;
use super::ambiguous::refuse_ambiguous;
use super::days::Days;
use super::draft::{Draft, Step, fill};
use super::terms::ClockTime;
use super::words::Words;
use crate::interrupt;
use crate::rule::{Frequency, Skip, Until};

/// Reads one kind of clause into the draft. It returns `None` if the next words are no such clause, or if the draft has
/// that clause already. Its caller then puts the cursor and the draft back.
type Clause = fn(&mut Words, &mut Draft) -> Option<()>;

/// Where two clauses begin with the same words, the longer one comes first.
const CLAUSES: [Clause; 17] = [
    calendar,
    start_or_end,
    count,
    within_the_hour,
    hours,
    weeks,
    date,
    step,
    days,
    conditions,
    months,
    times,
    positions,
    week_start,
    skip,
    length,
    exception,
];

/// Returns the clauses up to the first word that begins none.
pub(super) fn read_clauses(words: &mut Words) -> Result<Draft, EnglishError> {
    let mut draft = Draft::default();
    let start = words.position;
    loop {
        interrupt::poll();
        let before_comma = words.position;
        words.take(",");
        refuse_ambiguous(words)?;
        let with_clause = |clause: &Clause| {
            let mut longer = draft.clone();
            words.attempt(|words| clause(words, &mut longer)).map(|()| longer)
        };
        match CLAUSES.iter().find_map(with_clause) {
            Some(longer) => draft = longer,
            None if before_comma == start => return Err(words.error()),
            None => {
                words.position = before_comma;
                return Ok(draft);
            }
        }
    }
}

/// Reads `every 3 days`, `monthly`, `every other Tuesday` or `once a week`.
fn step(words: &mut Words, draft: &mut Draft) -> Option<()> {
    use Frequency::{Daily, Hourly, Minutely, Monthly, Weekly, Yearly};
    // "3 times weekly" is no COUNT.
    draft.count.is_none().then_some(())?;
    let named = [
        ("hourly", Hourly, 1),
        ("daily|everyday", Daily, 1),
        ("weekly", Weekly, 1),
        ("fortnightly", Weekly, 2),
        ("monthly", Monthly, 1),
        ("quarterly", Monthly, 3),
        ("semiannually", Monthly, 6),
        ("semi - annually", Monthly, 6),
        ("yearly|annually", Yearly, 1),
        ("every|each half hour", Minutely, 30),
        ("every|each half -|an hour", Minutely, 30),
        ("every|each quarter hour", Minutely, 15),
        ("every|each fortnight", Weekly, 2),
    ];
    if words.is_next("once hourly|daily|weekly|monthly|yearly|annually") {
        draft.says_once = words.take("once");
    }
    if let Some(&(_, frequency, interval)) = named.iter().find(|(pattern, ..)| words.take(pattern)) {
        return fill(&mut draft.step, Step { frequency, interval });
    }
    // "The last day every quarter" would not be the last day of a quarter.
    if draft.days.is_none() && words.take("every|each quarter") {
        return fill(&mut draft.step, Step { frequency: Monthly, interval: 3 });
    }
    if words.take("once a|an|per") {
        draft.says_once = true;
        return fill(&mut draft.step, Step { frequency: words.take_unit()?, interval: 1 });
    }
    draft.says_once = words.take("once every");
    ((draft.says_once || words.take("every|each") || words.is_next("alternate"))
        && !words.is_next("day of the week")
        && !words.is_next("week day"))
    .then_some(())?;
    // "Every third day of the month" names a day, and "every second" has no number.
    let nth = |words: &mut Words| {
        let nth = u32::try_from(words.take_ordinal()?).ok()?;
        Some(Step { frequency: words.take_unit()?, interval: nth }).filter(|_| nth > 1 && !words.is_next("of"))
    };
    if let Some(step) = words.attempt(nth) {
        return fill(&mut draft.step, step);
    }
    let interval = if words.take("other|alternate") { Some(2) } else { words.take_positive_number() };
    // In "every second Sunday" and "every second and fourth Sunday", "second" is no unit.
    let weekdays_by_position = |words: &mut Words| words.take_ordinals(false).and_then(|_| words.take_plain_weekdays());
    if interval.is_none() && words.is_next("second") && words.attempt(weekdays_by_position).is_some() {
        return None;
    }
    if let Some(frequency) = words.take_unit() {
        (!words.is_next("of|day")).then_some(())?;
        return fill(&mut draft.step, Step { frequency, interval: interval.unwrap_or(1) });
    }
    fill(&mut draft.step, Step { frequency: Weekly, interval: interval? })?;
    fill(&mut draft.days, words.take_days(false).filter(|days| days.weekdays_count_in.is_none())?)
}

/// Reads `on Monday and Friday`, `every weekday`, `the 4th Thursday of November` or `Friday the 13th`.
fn days(words: &mut Words, draft: &mut Draft) -> Option<()> {
    words.take("on");
    words.take("every|each");
    let mut days = words.take_days(false)?;
    if days.has_only_plain_weekdays() && words.is_next("the") {
        days = days.and_also(words.take_days(true)?)?;
    }
    fill(&mut draft.days, days)?;
    months_after_days(words, draft)
}

/// Reads `if it is the 13th of the month and a Friday`.
fn conditions(words: &mut Words, draft: &mut Draft) -> Option<()> {
    (words.take("if it is") || words.take("that is")).then_some(())?;
    let conditions = words.take_list(|words| words.take_days(true))?;
    draft.days = Some(conditions.into_iter().try_fold(draft.days.take().unwrap_or_default(), Days::and_also)?);
    months_after_days(words, draft)
}

/// Reads `of March` or `of each month from May to August`, if that follows.
fn months_after_days(words: &mut Words, draft: &mut Draft) -> Option<()> {
    let months = words.attempt(|words| {
        words.expect("of")?;
        let _ = words.take("each|every month from") || words.take("each|every");
        words.take_months()
    });
    months.map_or(Some(()), |months| fill(&mut draft.months, months))
}

/// Reads `on 17 March` or `every March 17th`.
fn date(words: &mut Words, draft: &mut Draft) -> Option<()> {
    words.take("on|every|each");
    let (month, day) = words.take_day_and_month()?;
    fill(&mut draft.months, vec![month])?;
    fill(&mut draft.days, Days { month_days: vec![day], ..Days::default() })
}

/// Reads `in June and July`, `from June to September` or `every January`.
fn months(words: &mut Words, draft: &mut Draft) -> Option<()> {
    // "From June" alone would be a start.
    let is_range = words.take("from");
    (is_range || words.take("in|during|every|each")).then_some(())?;
    fill(&mut draft.months, words.take_months().filter(|months| !is_range || months.len() > 1)?)
}

/// Reads `in week 20`. "The last week" is the year's only in a rule that says that it is yearly.
fn weeks(words: &mut Words, draft: &mut Draft) -> Option<()> {
    let is_yearly = draft.step.is_some_and(|step| step.frequency == Frequency::Yearly);
    fill(&mut draft.weeks, words.take_weeks().filter(|weeks| is_yearly || weeks.iter().all(|&week| week > 0))?)
}

/// Reads `at 09:30 and 17:30`. Without `at`, a time needs a colon, or am or pm.
fn times(words: &mut Words, draft: &mut Draft) -> Option<()> {
    let says_at = words.take("at|@");
    let times = words.take_list(|words| {
        words.take("at");
        let has_colon = words.peek().contains(':');
        let time = words.take_time().filter(|time| says_at || has_colon || time.has_am_or_pm)?;
        (!words.is_next("times|occurrences")).then_some(time)
    })?;
    fill(&mut draft.times, times)
}

/// Reads `on the hour`, `at 15 and 45 minutes past the hour` or `at 1 second past the minute`.
fn within_the_hour(words: &mut Words, draft: &mut Draft) -> Option<()> {
    if draft.minutes.is_some() {
        words.take("and");
    }
    for (slot, unit, whole) in [(&mut draft.minutes, "minute", "hour"), (&mut draft.seconds, "second", "minute")] {
        let past = |words: &mut Words| {
            words.expect("at")?;
            let ranges = words.take_list(|words| words.take_range(|words| words.take_number().filter(|&n| n <= 60)))?;
            let says_unit = words.take(&format!("{unit}|{unit}s"));
            words.expect("past")?;
            (words.take(&format!("the {whole}")) || unit == "minute" && (says_unit || !words.is_next("the")))
                .then(|| ranges.concat())
        };
        if let Some(values) = words.take(&format!("on the {whole}")).then(|| vec![0]).or_else(|| words.attempt(past)) {
            return fill(slot, values);
        }
    }
    None
}

/// Reads `during the 09:00 and 17:00 hours`, `from 09:00 to 11:59 and from 14:00 to 14:59` or `between 9am and 5pm`.
fn hours(words: &mut Words, draft: &mut Draft) -> Option<()> {
    let whole_hour = |time: ClockTime| (time.minute == 0 && time.second.is_none()).then_some(time.hour);
    if words.take("during the") {
        let hours = words.take_list(|words| words.take_range(|words| whole_hour(words.take_time()?)))?;
        words.expect("hour|hours")?;
        return fill(&mut draft.hours, hours.concat());
    }
    let stretches = words.take_list(|words| {
        let is_between = words.take("between");
        (is_between || words.take("from")).then_some(())?;
        let from = words.take_time()?;
        (if is_between { words.take("and") } else { words.take_range_word() || words.take("until") }).then_some(())?;
        Some((from, words.take_time()?))
    })?;
    fill(&mut draft.stretches, stretches)
}

/// Reads `but only the first and last of these in each month`.
fn positions(words: &mut Words, draft: &mut Draft) -> Option<()> {
    words.expect("but only the")?;
    let positions = words.take_list(Words::take_ordinal)?;
    words.take("of these");
    words.expect("in|of each|every")?;
    fill(&mut draft.positions, (positions, words.take_unit()?))
}

/// Reads `in the Hebrew calendar`.
fn calendar(words: &mut Words, draft: &mut Draft) -> Option<()> {
    fill(&mut draft.calendar, words.take_calendar()?)
}

fn week_start(words: &mut Words, draft: &mut Draft) -> Option<()> {
    words.expect("with weeks that start on")?;
    fill(&mut draft.week_start, words.take_weekday()?)
}

/// Reads `or the nearest earlier day if that date does not exist`.
fn skip(words: &mut Words, draft: &mut Draft) -> Option<()> {
    words.expect("or the nearest")?;
    let skip = if words.take("earlier") { Skip::Backward } else { words.expect("later").map(|()| Skip::Forward)? };
    words.take("week|month or");
    words.expect("day if that date|one does not exist")?;
    fill(&mut draft.skip, skip)
}

/// Reads `except Sundays` or `but not in August`. An exception of whole dates belongs to the set, and not to one rule.
fn exception(words: &mut Words, draft: &mut Draft) -> Option<()> {
    (words.take("but not") || words.take("except|excluding|but")).then_some(())?;
    words.take("on|in|for|from");
    if words.attempt(Words::take_day_and_month).is_some() {
        return None;
    }
    let filled = match words.take_months() {
        Some(months) => fill(&mut draft.months_left_out, months),
        None => {
            fill(&mut draft.weekdays_left_out, words.take_days(false).filter(Days::has_only_plain_weekdays)?.weekdays)
        }
    };
    // In "except Mondays in August" the month would limit the whole rule, and not the exception.
    filled.filter(|()| words.is_at_end() || words.is_next(",|;|until|till|starting|for|and|also|except"))
}

/// Reads `only once`, `twice`, `10 times`, `for 10 occurrences` or `ending after 10 occurrences`.
fn count(words: &mut Words, draft: &mut Draft) -> Option<()> {
    // "Twice on Mondays" is no COUNT.
    (draft.step.is_some() || draft.days.is_some() || draft.months.is_some()).then_some(())?;
    let count = if words.take("only once") {
        1
    } else if words.take("twice") {
        2
    } else {
        let _ = words.take("for") || words.take("end|ends|ending after");
        words.take_number().filter(|&count| count > 0 && words.take("time|times|occurrence|occurrences"))?
    };
    fill(&mut draft.count, count)
}

/// Reads `for 6 weeks`.
fn length(words: &mut Words, draft: &mut Draft) -> Option<()> {
    words.expect("for")?;
    let amount = if words.take("a|an") { 1 } else { words.take_positive_number()? };
    fill(&mut draft.length, (amount, words.take_unit()?))
}

/// Reads `starting 2 March 2026` or `until 24 December 2026 at 18:00 UTC`.
fn start_or_end(words: &mut Words, draft: &mut Draft) -> Option<()> {
    words.take("and");
    if words.take("starting|beginning|from") {
        words.take("on|from");
        return fill(&mut draft.start, words.take_stamp()?);
    }
    (words.take("until|till|through|thru|ending") || draft.start.is_some() && words.take("to")).then_some(())?;
    words.take("on");
    fill(&mut draft.until, Until::of(words.take_stamp()?)?)
}
