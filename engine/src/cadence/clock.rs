//! This module has sets of times of day that are every combination of some hours, minutes and seconds. A time is a
//! number of seconds since midnight.

/// Seconds in a day.
pub(super) const DAY_SECONDS: i64 = 86_400;

/// Every combination of some hours, some minutes and some seconds. Each field is a bit set.
///
/// `BYHOUR=9,17;BYMINUTE=0,30` gives 09:00, 09:30, 17:00 and 17:30.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ClockTimes {
    pub hours: u64,
    pub minutes: u64,
    pub seconds: u64,
}

fn to_hms(time: i64) -> (u32, u32, u32) {
    let time = time as u32;
    (time / 3600, time / 60 % 60, time % 60)
}

fn from_hms(hour: u32, minute: u32, second: u32) -> i64 {
    (hour * 3600 + minute * 60 + second).into()
}

/// Returns the position of the lowest set bit that is at `from` or above.
fn first_bit_from(bits: u64, from: u32) -> Option<u32> {
    (bits >> from != 0).then(|| from + (bits >> from).trailing_zeros())
}

/// Returns the position of the set bit that has `n` others below it.
pub(super) fn nth_bit(mut bits: u64, n: u32) -> u32 {
    for _ in 0..n {
        bits &= bits.wrapping_sub(1);
    }
    bits.trailing_zeros()
}

/// Returns the index that a value of BYSETPOS names in a set of `len` candidates. In a set of five, 1 is index 0 and
/// -1 is index 4.
pub(crate) fn index_at_position(position: i16, len: u32) -> Option<u32> {
    let n = u32::from(position.unsigned_abs());
    (n <= len).then(|| if position > 0 { n - 1 } else { len - n })
}

impl ClockTimes {
    pub fn len(&self) -> u32 {
        self.hours.count_ones() * self.minutes.count_ones() * self.seconds.count_ones()
    }

    /// Whether it has every time that `other` has.
    pub fn covers(&self, other: &ClockTimes) -> bool {
        other.hours & !self.hours == 0 && other.minutes & !self.minutes == 0 && other.seconds & !self.seconds == 0
    }

    /// Returns the first time from `from` on.
    pub fn first_from(&self, from: i64) -> Option<i64> {
        let (hour, minute, second) = to_hms(from);
        let first_minute = first_bit_from(self.minutes, 0)?;
        let first_second = first_bit_from(self.seconds, 0)?;
        if self.hours >> hour & 1 == 1 {
            if let Some(second) = first_bit_from(self.seconds, second).filter(|_| self.minutes >> minute & 1 == 1) {
                return Some(from_hms(hour, minute, second));
            }
            if let Some(minute) = first_bit_from(self.minutes, minute + 1) {
                return Some(from_hms(hour, minute, first_second));
            }
        }
        Some(from_hms(first_bit_from(self.hours, hour + 1)?, first_minute, first_second))
    }

    /// Returns how many times are earlier than `time`.
    pub fn count_before(&self, time: i64) -> u32 {
        let (hour, minute, second) = to_hms(time);
        let below = |bits: u64, position: u32| (bits & ((1 << position) - 1)).count_ones();
        let has = |bits: u64, position: u32| (bits >> position & 1) as u32;
        let minutes = self.minutes.count_ones();
        let seconds = self.seconds.count_ones();
        let in_hour = below(self.minutes, minute) * seconds + has(self.minutes, minute) * below(self.seconds, second);
        below(self.hours, hour) * minutes * seconds + has(self.hours, hour) * in_hour
    }

    /// Returns the time that has `n` others before it.
    pub fn nth(&self, n: u32) -> i64 {
        let minutes = self.minutes.count_ones();
        let seconds = self.seconds.count_ones();
        let hour = nth_bit(self.hours, n / (minutes * seconds));
        from_hms(hour, nth_bit(self.minutes, n / seconds % minutes), nth_bit(self.seconds, n % seconds))
    }
}
