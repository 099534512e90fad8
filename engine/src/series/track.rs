//! One rule of a series: its cadence, cut to its start and its end, and walked as instants.

use std::cell::Cell;

use crate::cadence::{Cadence, Cursor};
use crate::rule::{Rule, Until};
use crate::time::{DAY, Instant, Reading, SECOND, Wall, Window, Zone};

/// Where a track begins.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Floor {
    /// With the candidates from this wall time on.
    Wall(Wall),
    /// With the candidates that resolve to this instant or later.
    Instant(Instant),
}

/// Where a track ends. The earliest of the three wins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends {
    pub count: Option<u64>,
    pub wall: Wall,
    pub instant: Instant,
}

impl Ends {
    pub const NEVER: Ends = Ends { count: None, wall: Wall::MAX, instant: Instant::MAX };

    pub fn of(rule: &Rule) -> Ends {
        let ends = Ends { count: rule.count, ..Ends::NEVER };
        match rule.until {
            None => ends,
            Some(Until::Date(day)) => Ends { wall: day.end(), ..ends },
            Some(Until::Wall(wall)) => Ends { wall: wall + (SECOND - 1), ..ends },
            Some(Until::Utc(instant)) => Ends { instant: instant + (SECOND - 1), ..ends },
        }
    }

    /// With one occurrence of the count already used, by the start.
    pub fn less_one(self) -> Ends {
        Ends { count: self.count.map(|count| count.saturating_sub(1)), ..self }
    }
}

/// How far COUNT is worked out. That is done only as far as a caller looks.
#[derive(Clone, Copy, Debug)]
enum Counted {
    /// No candidate after this wall time counts.
    EndsAt(Wall),
    /// Those before `next` count, and `left` more.
    Left { next: Wall, left: u64 },
}

#[derive(Clone, Debug)]
pub(crate) struct Track {
    pub cadence: Cadence,
    first_wall: Wall,
    first_instant: Instant,
    pub ends: Ends,
    counted: Cell<Counted>,
}

impl Track {
    pub fn new(cadence: Cadence, zone: &Zone, floor: Floor, ends: Ends) -> Track {
        let (skipped, from, first_instant) = match floor {
            Floor::Wall(wall) => (None, wall, Instant::FIRST),
            // Only a count needs to know which wall times that is, and the look-up in a long-past year has its cost.
            Floor::Instant(instant) if ends.count.is_none() => (None, Wall::MIN, instant),
            Floor::Instant(instant) => {
                let walls = zone.walls_from(instant);
                (walls.skipped, walls.from, instant)
            }
        };
        let counted = match (ends.count, skipped) {
            (None, _) => Counted::EndsAt(Wall::MAX),
            (Some(0), _) => Counted::EndsAt(Wall::MIN),
            (Some(left), None) => Counted::Left { next: from, left },
            (Some(count), Some((first, last))) => match cadence.nth(count, first, last) {
                Ok(wall) => Counted::EndsAt(wall),
                Err(found) => Counted::Left { next: from, left: count - found },
            },
        };
        let first_wall = skipped.map_or(from, |(first, _)| first);
        Track { cadence, first_wall, first_instant, ends, counted: Cell::new(counted) }
    }

    pub fn is_open(&self) -> bool {
        self.ends.count.is_none() && self.ends.wall == Wall::MAX && self.ends.instant == Instant::MAX
    }

    /// `to`, or the wall time at which the count or the until date ends the track, if that is earlier.
    pub fn last_wall(&self, to: Wall) -> Wall {
        let to = to.min(self.ends.wall).min(Wall::LAST);
        if let Counted::Left { next, left } = self.counted.get()
            && next <= to
            && self.cadence.count_at_most(next, to) >= left
        {
            self.counted.set(match self.cadence.nth(left, next, to) {
                Ok(wall) => Counted::EndsAt(wall),
                Err(found) => Counted::Left { next: to + 1, left: left - found },
            });
        }
        match self.counted.get() {
            Counted::EndsAt(wall) => wall.min(to),
            Counted::Left { .. } => to,
        }
    }

    /// How much of its count is used before `instant`. Two candidates that land on one instant both count.
    pub fn used_before(&self, zone: &Zone, instant: Instant) -> u64 {
        let last = self.last_wall(zone.walls_from(instant).from - 1);
        let count_from = |instant: Instant| {
            let walls = zone.walls_from(instant);
            let count = |from: Wall, to: Wall| self.cadence.count(from.max(self.first_wall), to.min(last));
            walls.skipped.map_or(0, |(from, to)| count(from, to)) + count(walls.from, last)
        };
        count_from(self.first_instant).saturating_sub(count_from(instant))
    }

    /// How many of its candidates lie in a window throughout which wall times are instants plus `offset`.
    pub fn count_at_offset(&self, window: Window, offset: i64) -> u64 {
        let from = window.from.max(self.first_instant).utc() + offset;
        let to = window.to.min(self.ends.instant).utc() + offset;
        self.cadence.count(from.max(self.first_wall), self.last_wall(to))
    }
}

/// A place among a track's instants.
///
/// Wall times in a gap move forward, in among those after it. They get a cursor of their own, merged with the first.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    /// The current instant, or [`Instant::MAX`] at the end.
    pub head: Instant,
    cursor: Cursor,
    /// What `cursor` gave last, and how it is read.
    wall: Wall,
    reading: Reading,
    gap: Option<Box<GapWalk>>,
    /// Candidates up to here are known to be within the count.
    checked: Wall,
    last_wall: Wall,
    last: Instant,
}

#[derive(Clone, Debug)]
struct GapWalk {
    head: Instant,
    cursor: Cursor,
    offset: i64,
}

impl GapWalk {
    fn new(track: &Track, zone: &Zone, from: Wall, to: Wall) -> Option<Box<GapWalk>> {
        let cursor = Cursor::new(&track.cadence, from, track.last_wall(to));
        Box::new(GapWalk { head: Instant::MIN, cursor, offset: zone.reading(from).offset }).advance(track)
    }

    fn advance(mut self: Box<Self>, track: &Track) -> Option<Box<GapWalk>> {
        self.head = self.cursor.next(&track.cadence)?.in_utc() - self.offset;
        Some(self)
    }
}

impl Walk {
    pub fn new(track: &Track, zone: &Zone, window: Window) -> Walk {
        let window =
            Window { from: window.from.max(track.first_instant), to: window.to.min(track.ends.instant) }.clamped();
        let walls = zone.walls_from(window.from);
        let last_wall =
            if window.is_empty() { Wall::MIN } else { zone.last_wall_until(window.to).min(track.ends.wall) };
        let gap = walls
            .skipped
            .and_then(|(from, to)| GapWalk::new(track, zone, from.max(track.first_wall), to.min(last_wall)));
        let mut walk = Walk {
            head: Instant::MIN,
            cursor: Cursor::new(&track.cadence, walls.from.max(track.first_wall), last_wall),
            wall: Wall::MIN,
            reading: Reading { offset: 0, end: Wall::MIN, skipped: false },
            gap,
            checked: if track.ends.count.is_some() { Wall::MIN } else { Wall::MAX },
            last_wall,
            last: window.to,
        };
        walk.step(track, zone);
        walk.settle(track, zone);
        walk
    }

    /// Moves on from `head`. The next head is not earlier, and may be the same.
    #[inline]
    pub fn advance(&mut self, track: &Track, zone: &Zone) {
        match self.gap.take_if(|gap| gap.head == self.head) {
            Some(gap) => self.gap = gap.advance(track),
            None => self.step(track, zone),
        }
        self.settle(track, zone);
    }

    #[inline]
    fn step(&mut self, track: &Track, zone: &Zone) {
        self.wall = self.cursor.next(&track.cadence).unwrap_or(Wall::MAX);
        if self.wall > self.checked || self.wall >= self.reading.end {
            self.look_around(track, zone);
        }
    }

    #[inline(never)]
    fn look_around(&mut self, track: &Track, zone: &Zone) {
        if self.wall > self.checked && self.wall != Wall::MAX {
            // Looking as far ahead as the series is old keeps the cost in proportion, even in a window without an end.
            self.checked =
                track.last_wall((self.wall + (self.wall - track.first_wall).max(366 * DAY)).min(self.last_wall));
            if self.wall > self.checked {
                self.wall = Wall::MAX;
            }
        }
        self.reading = match self.wall {
            Wall::MAX => Reading { offset: 0, end: Wall::MAX, skipped: false },
            wall => zone.reading(wall),
        };
    }

    #[inline]
    fn settle(&mut self, track: &Track, zone: &Zone) {
        if self.reading.skipped && self.gap.is_none() {
            self.split_at_gap(track, zone);
        }
        let head = self.wall.in_utc() - self.reading.offset;
        let head = self.gap.as_ref().map_or(head, |gap| gap.head.min(head));
        self.head = if head > self.last { Instant::MAX } else { head };
    }

    #[cold]
    fn split_at_gap(&mut self, track: &Track, zone: &Zone) {
        self.gap = GapWalk::new(track, zone, self.wall, self.reading.end - 1);
        self.cursor = Cursor::new(&track.cadence, self.reading.end, self.last_wall);
        self.step(track, zone);
    }
}
