use rand::RngExt;
use uddsketch_plan::arithmetic::{DAY, Stretches, Zone};

use crate::queries::HOUR;

/// An hour ahead of UTC, and an hour and a half in every other period of 100 days.
#[derive(Clone, Copy)]
pub struct Seasons;

const SEASON: i64 = 100 * DAY + HOUR;

impl Zone for Seasons {
    fn offset_at(self, time: i64) -> Option<(i64, i64)> {
        let season = time.div_euclid(SEASON);
        Some((HOUR + season.rem_euclid(2) * HOUR / 2, (season + 1) * SEASON))
    }
}

impl Seasons {
    pub fn offset(time: i64) -> i64 {
        Self.offset_at(time).unwrap().0
    }

    /// A time within two days of a change.
    pub fn near_a_change(rng: &mut impl RngExt) -> i64 {
        rng.random_range(-3..4) * SEASON + rng.random_range(-2 * DAY..2 * DAY)
    }
}

#[test]
fn a_stretch_is_all_the_times_around_with_the_same_bucket_and_offset() {
    let mut rng = crate::rng();
    for width in [HOUR / 4, HOUR, 7 * HOUR, DAY] {
        for shift in [0, -HOUR / 3, 5 * HOUR] {
            let place = |time: i64| {
                let offset = Seasons::offset(time + shift);
                ((time + shift + offset).div_euclid(width), offset)
            };
            let mut stretches = Stretches::new(width, None, Seasons).unwrap().shifted(shift, None);
            for _ in 0..2000 {
                let time = Seasons::near_a_change(&mut rng);
                let stretch = stretches.around(time).unwrap();
                let ends = [stretch.start - 1, stretch.start, stretch.end - 1, stretch.end];
                assert!(stretch.contains(&time));
                assert_eq!(ends.map(|end| place(end) == place(time)), [false, true, true, false]);
            }
        }
    }
}

#[test]
fn a_shift_by_calendar_days_is_not_trusted_near_a_change() {
    let hours = || Stretches::new(HOUR, None, Seasons).unwrap().shifted(10 * DAY, Some(Seasons));
    assert!(hours().around(SEASON / 2).is_some());
    assert_eq!(hours().around(SEASON), None);
    assert_eq!(hours().around(SEASON - 10 * DAY), None);
}

#[test]
fn a_width_or_an_origin_that_could_overflow_is_refused() {
    for (width, origin) in [(0, None), (-HOUR, None), (i64::MAX, None), (HOUR, Some(i64::MIN))] {
        assert!(Stretches::new(width, origin, Seasons).is_none());
    }
}
