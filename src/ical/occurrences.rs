//! The occurrences of a file, without any table.

use engine::event::{Expansion, Query};
use engine::ical::import::{Calendar, Detail, Plan, Skipped};
use pgrx::pg_sys::Datum;

use crate::events::{query, window};
use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::{RowType, ToDatum};
use crate::postgres::error::{OrRaise, warn};
use crate::postgres::value::{Kind, Value};
use crate::postgres::zones::ServerZones;

sql_functions!(ical_occurrences);

/// More warnings of one kind than this would bury the result, and are only counted.
const MOST_WARNINGS: usize = 10;

struct Reading {
    calendar: Calendar<'static>,
    query: Query,
    /// The rows of the current UID that are left, the current one last.
    group: Plan,
    expansion: Option<Expansion>,
    left_out: usize,
    with_slips: usize,
}

impl Reading {
    /// Raises what an import would report.
    fn warn_of(&mut self, group: &Plan) {
        for Skipped { line, reason, .. } in group.skipped.iter().filter(|skipped| skipped.reason.is_a_loss()) {
            self.left_out += 1;
            if self.left_out <= MOST_WARNINGS {
                warn(&format!("line {line} is left out: {reason}"));
            }
        }
        for row in group.rows.iter().filter(|row| !row.warnings.is_empty()) {
            self.with_slips += 1;
            if self.with_slips <= MOST_WARNINGS {
                warn(&row.warnings.join("; "));
            }
        }
    }

    /// Starts on the next row of the file.
    fn next_row(&mut self, zones: &ServerZones) -> Option<()> {
        self.group.rows.pop();
        while self.group.rows.is_empty() {
            let Some(group) = self.calendar.next_group(Detail::Summary, zones) else {
                if self.left_out > MOST_WARNINGS {
                    warn(&format!("{} more events are left out", self.left_out - MOST_WARNINGS));
                }
                if self.with_slips > MOST_WARNINGS {
                    warn(&format!("{} more events are read with warnings", self.with_slips - MOST_WARNINGS));
                }
                return None;
            };
            self.warn_of(&group);
            self.group = group;
            self.group.rows.reverse();
        }
        self.expansion =
            Some(self.group.rows.last()?.event.expand(&self.query, zones).or_raise_for(|| self.group.uid.clone()));
        Some(())
    }
}

fn ical_occurrences(call: &mut Call) -> Option<Datum> {
    let begin = |arguments: Arguments, (zones, result): &mut (ServerZones, Option<RowType>)| {
        result.get_or_insert_with(|| RowType::of_result(arguments));
        let query = query(window(arguments.get(1), arguments.get(2)), arguments.get(3), Value::Null, zones);
        // The default must not override the calendar's own zone for floating times, as an import's does not.
        let floating = arguments.get(3).text().filter(|name| name != "UTC");
        let calendar = super::read(&arguments.get(0), floating.as_deref(), zones)?.into_owned();
        Some(Reading { calendar, query, group: Plan::default(), expansion: None, left_out: 0, with_slips: 0 })
    };
    call.stream(begin, |(zones, result), reading| {
        let shift = loop {
            let next = reading.expansion.as_mut().map(Expansion::next_shift).transpose();
            match next.or_raise_for(|| reading.group.uid.clone()).flatten() {
                Some(shift) => break shift,
                None => reading.next_row(zones)?,
            }
        };
        let row = reading.group.rows.last()?;
        let event = row.event.shifted(shift);
        let [uid, summary] = [&reading.group.uid, &row.summary].map(|text| text.as_deref().map(ToDatum::datum));
        let [starts_on, ends_on] = [event.starts_on, event.ends_on].map(|day| day.map(ToDatum::datum));
        let [starts_at, ends_at] = [event.starts_at, event.ends_at].map(|time| time.map(ToDatum::datum));
        let kinds = [Kind::Text, Kind::Text, Kind::Date, Kind::Date, Kind::Timestamp, Kind::Timestamp];
        Some(result.as_ref()?.form(kinds, [uid, summary, starts_on, ends_on, starts_at, ends_at]))
    })
}
