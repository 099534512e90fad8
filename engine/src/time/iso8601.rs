//! This module reads dates and times as ISO 8601 writes them. Unlike PostgreSQL's own parser, it depends on no setting.

use super::{DAY, Day, HOUR, Instant, MINUTE, Moment, SECOND, Wall};

/// A date, with a time and an offset from UTC where they are written.
pub(crate) struct IsoTime {
    pub day: Day,
    /// Microseconds since midnight, without any fraction of a second.
    pub time: Option<i64>,
    /// Microseconds east of UTC.
    pub offset: Option<i64>,
}

fn number(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// Reads `09:30:15`, `093015`, `09:30`, `9:30` or `0930`, and with `may_be_hour` also `09`.
fn clock(text: &str, may_be_hour: bool) -> Option<i64> {
    let fields: Vec<&str> = match text.len() {
        _ if text.contains(':') => text.split(':').collect(),
        2 | 4 | 6 if text.is_ascii() => (0..text.len()).step_by(2).map(|at| &text[at..at + 2]).collect(),
        _ => return None,
    };
    let has_right_shape = (fields.len() > 1 || may_be_hour) && fields.len() <= 3;
    if !has_right_shape || fields[0].len() > 2 || fields[1..].iter().any(|field| field.len() != 2) {
        return None;
    }
    // Without leap seconds, second 60 is read as 59.
    let mut parts = fields.into_iter().zip([(HOUR, 24, 24), (MINUTE, 59, 59), (SECOND, 60, 59)]);
    let time = parts.try_fold(0, |sum, (field, (unit, most, kept))| {
        Some(sum + unit * i64::from(number(field).filter(|&it| it <= most)?.min(kept)))
    });
    time.filter(|&time| time <= DAY)
}

impl IsoTime {
    /// Reads `2026-03-02`, `20260302T0900`, `2026-03-02 09:00:00.25+01:00` and their like.
    pub fn parse(text: &str) -> Option<IsoTime> {
        let text = Some(text.trim()).filter(|text| text.len() < 60 && text.is_ascii())?.to_ascii_uppercase();
        let (date, rest) = text.split_at_checked(if text.as_bytes().get(4) == Some(&b'-') { 10 } else { 8 })?;
        let fields = match date.len() {
            10 if &date[7..8] == "-" => [&date[..4], &date[5..7], &date[8..]],
            8 => [&date[..4], &date[4..6], &date[6..]],
            _ => return None,
        };
        let day = Day::from_ymd(number(fields[0])? as i32, number(fields[1])?, number(fields[2])?)?;

        let (time, zone) = rest.split_at(rest.find(['+', '-', 'Z', 'U']).unwrap_or(rest.len()));
        let offset = match zone.split_at_checked(1) {
            None => None,
            Some(("+", size)) => Some(clock(size, true).filter(|&size| size < DAY)?),
            Some(("-", size)) => Some(-clock(size, true).filter(|&size| size < DAY)?),
            _ => Some(["Z", "UTC"].contains(&zone).then_some(0)?),
        };
        let time = match time.trim_start_matches(['T', ' ']).trim_end() {
            "" => None,
            time => Some(match time.split_once('.') {
                Some((whole, fraction)) if whole.len() >= 6 && fraction.bytes().all(|byte| byte.is_ascii_digit()) => {
                    clock(whole, false)?
                }
                _ => clock(time, false)?,
            }),
        };
        Some(IsoTime { day, time, offset })
    }

    /// Returns the date and the time as they are written. A date alone is its midnight.
    pub fn wall(&self) -> Wall {
        self.day.midnight() + self.time.unwrap_or(0)
    }
}

impl Moment {
    /// Reads an instant if the text has an offset, else a wall time if it has a time, and else a date.
    ///
    /// ```
    /// use recurring_events_engine::{Day, HOUR, Moment};
    ///
    /// let day = Day::from_ymd(2026, 3, 2).unwrap();
    /// assert_eq!(Moment::parse_iso("2026-03-02"), Some(Moment::Date(day)));
    /// assert_eq!(Moment::parse_iso("2026-03-02 09:00"), Some(Moment::Wall(day.midnight() + 9 * HOUR)));
    /// assert_eq!(Moment::parse_iso("2026-03-02T09:00+01"), Some(Moment::Instant(day.midnight().in_utc() + 8 * HOUR)));
    /// assert_eq!(Moment::parse_iso("03/02/2026"), None);
    /// ```
    pub fn parse_iso(text: &str) -> Option<Moment> {
        let written = match text {
            "infinity" => return Some(Moment::Instant(Instant::MAX)),
            "-infinity" => return Some(Moment::Instant(Instant::MIN)),
            _ => IsoTime::parse(text)?,
        };
        Some(match (written.time, written.offset) {
            (_, Some(offset)) => Moment::Instant(written.wall().in_utc() - offset),
            (Some(_), None) => Moment::Wall(written.wall()),
            (None, None) => Moment::Date(written.day),
        })
    }
}
