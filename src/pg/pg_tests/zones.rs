//! A zone's offsets, and the times at which they change, are those that SQL shows.

#[pgrx::pg_schema]
mod tests {
    use pgrx::pg_test;
    use uddsketch_plan::arithmetic::{DAY, SECOND, Zone as _};

    use crate::pg::pg_tests::support::{run, select_one};
    use crate::pg::zone::Zone;

    /// The offset that `AT TIME ZONE` uses.
    fn offset_in_sql(name: &str, time: i64) -> i64 {
        let time = format!("(timestamptz '2000-01-01 UTC' + interval '{time} microseconds')");
        let offset = format!("({time} AT TIME ZONE '{name}') - ({time} AT TIME ZONE 'UTC')");
        select_one(&format!("extract(epoch FROM {offset})::int8")).parse::<i64>().unwrap() * SECOND
    }

    /// Follows a zone from 2010 to 2013, and counts how often its offset changes.
    fn count_changes(zone: Zone, name: &str) -> usize {
        let (mut time, end, mut changes) = (3653 * DAY, 4749 * DAY, 0);
        while time < end {
            let (offset, until) = zone.offset_at(time).unwrap();
            assert!(until > time);
            let until = until.min(end);
            for probe in (time..until).step_by(20 * DAY as usize).chain([until - 1]) {
                assert_eq!(offset, offset_in_sql(name, probe), "{name} at {probe}");
            }
            changes += usize::from(offset != offset_in_sql(name, until));
            time = until;
        }
        changes
    }

    #[pg_test]
    fn zone_of_a_name_changes_when_sql_does() {
        // Lord Howe moves by half an hour, and Samoa left out a day in 2011.
        let zones = [
            ("UTC", 0),
            ("Asia/Kathmandu", 0),
            ("PDT", 0),
            ("UTC+3", 0),
            ("America/New_York", 6),
            ("europe/DUBLIN", 6),
            ("Australia/Lord_Howe", 6),
            ("Pacific/Apia", 6),
        ];
        for (name, changes) in zones {
            assert_eq!(
                count_changes(Zone::named(name.as_bytes()).unwrap(), name),
                changes,
                "{name}"
            );
        }
    }

    #[pg_test]
    fn zone_of_the_session_follows_the_setting() {
        for (name, changes) in [("Europe/Paris", 6), ("Asia/Tokyo", 0)] {
            run(&format!("SET LOCAL timezone = '{name}'"));
            assert_eq!(count_changes(Zone::session(), name), changes, "{name}");
        }
    }

    #[pg_test]
    fn zone_is_refused_for_an_abbreviation_whose_meaning_has_changed() {
        assert_ne!(offset_in_sql("MSK", 4500 * DAY), offset_in_sql("MSK", 6000 * DAY));
        assert!(Zone::named(b"MSK").is_none());
    }
}
