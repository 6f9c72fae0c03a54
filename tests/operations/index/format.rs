//! The index's two formats. Release 1.2.0 wrote the first, which has neither columns nor marks.

use uddsketch_harness::{Db, Plan};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    One = 1,
    Two,
}

impl Format {
    pub const BOTH: [Self; 2] = [Self::One, Self::Two];

    /// Has every session of this database build its indexes so. Only a checked build obeys.
    pub fn choose(self, db: &mut Db) {
        let setting = format!("SET uddsketch_test.format = {}", self as u8);
        db.run(&format!("ALTER DATABASE {} {setting}; {setting}", db.name));
    }

    pub fn chosen(db: &mut Db) -> Self {
        let setting = db.value("SELECT current_setting('uddsketch_test.format', true)");
        if setting == "1" { Self::One } else { Self::Two }
    }

    /// Asserts that a query which no summary can serve gives the ordinary plan's rows, and that it
    /// takes some from the index's columns if the format has them.
    #[track_caller]
    pub fn reads_rows(self, db: &mut Db, sql: &str) -> Plan {
        let plan = db.scans(sql);
        let expected = (0, self == Self::Two);
        assert_eq!((plan.merged(), plan.decoded() > 0), expected, "{self:?}: {sql}\n{}", plan.0);
        plan
    }
}
