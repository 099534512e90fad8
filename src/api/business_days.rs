//! `recurring.business_day`, which moves a date past weekends and holidays.

use engine::Day;
use engine::business_days::{BusinessDays, Roll};

use crate::postgres::error::OrRaise;
use crate::postgres::value::Value;

sql_functions!(business_day);

/// NULL in place of the holidays is none, since that is what `array_agg` gives for no rows.
fn business_day(day: Day, days: i64, roll: &str, holidays: Value, weekdays: &str) -> Day {
    let holidays = holidays.elements().into_iter().flatten().filter_map(Value::day);
    BusinessDays::new(weekdays, holidays).or_raise().offset(day, days, Roll::parse(roll).or_raise()).or_raise()
}
