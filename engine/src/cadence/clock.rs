//! Sets of times of day, as seconds since midnight.

/// Seconds in a day.
pub(super) const DAY_SECONDS: i64 = 86_400;

/// Every combination of some hours, some minutes and some seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Clock {
    pub hours: u64,
    pub minutes: u64,
    pub seconds: u64,
}

fn split(time: i64) -> (u32, u32, u32) {
    let time = time as u32;
    (time / 3600, time / 60 % 60, time % 60)
}

fn join(hour: u32, minute: u32, second: u32) -> i64 {
    (hour * 3600 + minute * 60 + second).into()
}

fn first_from(bits: u64, from: u32) -> Option<u32> {
    (bits >> from != 0).then(|| from + (bits >> from).trailing_zeros())
}

/// The position of the set bit that has `n` others below it.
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

impl Clock {
    pub fn len(&self) -> u32 {
        self.hours.count_ones() * self.minutes.count_ones() * self.seconds.count_ones()
    }

    pub fn covers(&self, other: &Clock) -> bool {
        other.hours & !self.hours == 0 && other.minutes & !self.minutes == 0 && other.seconds & !self.seconds == 0
    }

    /// The first time from `from` on.
    pub fn first_from(&self, from: i64) -> Option<i64> {
        let (hour, minute, second) = split(from);
        let (first_minute, first_second) = (first_from(self.minutes, 0)?, first_from(self.seconds, 0)?);
        if self.hours >> hour & 1 == 1 {
            if let Some(second) = first_from(self.seconds, second).filter(|_| self.minutes >> minute & 1 == 1) {
                return Some(join(hour, minute, second));
            }
            if let Some(minute) = first_from(self.minutes, minute + 1) {
                return Some(join(hour, minute, first_second));
            }
        }
        Some(join(first_from(self.hours, hour + 1)?, first_minute, first_second))
    }

    /// How many times are earlier than `time`.
    pub fn count_before(&self, time: i64) -> u32 {
        let (hour, minute, second) = split(time);
        let below = |bits: u64, position: u32| (bits & ((1 << position) - 1)).count_ones();
        let has = |bits: u64, position: u32| (bits >> position & 1) as u32;
        let (minutes, seconds) = (self.minutes.count_ones(), self.seconds.count_ones());
        let in_hour = below(self.minutes, minute) * seconds + has(self.minutes, minute) * below(self.seconds, second);
        below(self.hours, hour) * minutes * seconds + has(self.hours, hour) * in_hour
    }

    /// The time that has `n` others before it.
    pub fn nth(&self, n: u32) -> i64 {
        let (minutes, seconds) = (self.minutes.count_ones(), self.seconds.count_ones());
        let hour = nth_bit(self.hours, n / (minutes * seconds));
        join(hour, nth_bit(self.minutes, n / seconds % minutes), nth_bit(self.seconds, n % seconds))
    }
}
