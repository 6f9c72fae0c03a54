//! Random expressions over the columns of `t`: numbers, durations, conditions and buckets of time.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::columns::{CHANGES, Column, Kind};

const UNITS: &[&str] = &[
    "microseconds",
    "second",
    "minute",
    "minute",
    "hour",
    "hour",
    "hour",
    "day",
    "day",
    "DAY",
    "week",
    "month",
    "quarter",
    "year",
    "decade",
    "century",
];
const FIELDS: &[&str] = &["second", "minute", "hour", "dow", "day", "week", "isoyear"];
/// Names that are no zone's. The meaning of MSK has changed over the years.
const ABBREVIATIONS: &[&str] = &["EDT", "MSK", "UTC+3", "-05:45", "NST"];
const STRIDES: &[&str] =
    &["7 s", "1 min", "5 min", "15 min", "1 hour", "90 min", "1 day", "7 days"];
const ORIGINS: &[&str] = &["2000-01-01", "2001-02-03 04:05:06.7", "2100-01-01 00:30", "1800-01-01"];
const SHIFTS: &[&str] =
    &["3 hours", "-90 min", "0.5 s", "1 day", "-2 days", "24 hours", "1 day 1 hour", "1 mon"];
const SECONDS: &[&str] = &["7", "30", "300", "3600", "86400", "0.25", "1800.0"];
pub const COMPARISONS: &[&str] = &["<", "<=", "=", ">=", ">", "<>"];

pub fn pick<T: Copy>(random: &mut ChaCha8Rng, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

/// What expressions may be made of.
#[derive(Clone)]
pub struct Terms {
    pub columns: Vec<Column>,
    pub zone: &'static str,
    /// Whether an expression may raise an error for some rows, as an overflow does.
    pub may_fail: bool,
}

impl Terms {
    fn column(&self, random: &mut ChaCha8Rng, wanted: impl Fn(&Column) -> bool) -> Option<Column> {
        let columns: Vec<_> = self.columns.iter().copied().filter(wanted).collect();
        columns.choose(random).copied()
    }

    pub fn time(&self, random: &mut ChaCha8Rng) -> Option<&'static str> {
        self.column(random, |column| column.kind == Kind::Time).map(|column| column.name)
    }

    pub fn some_zone(&self, random: &mut ChaCha8Rng) -> &'static str {
        if random.random_bool(0.8) { self.zone } else { pick(random, CHANGES).0 }
    }

    /// A number of a kind: `Integer`, `Numeric` or `WideFloat`.
    pub fn number(&self, random: &mut ChaCha8Rng, kind: Kind, depth: u32) -> String {
        if depth == 0 {
            return self.simple_number(random, kind);
        }
        let (safe, risky): (&[&str], &[&str]) = match kind {
            Kind::Integer => (
                &[
                    "(I % 7)",
                    "(I / 100)",
                    "(I / 60 * 60)",
                    "(I % -1)",
                    "(P)::int",
                    "(I::int8 / 2 - 3)",
                ],
                &[
                    "(I + I)",
                    "(I - I)",
                    "(I * 1000)",
                    "(-I)",
                    "abs(I)",
                    "I::int2",
                    "N::int8",
                    "F::int8",
                    "(I / nullif(I, 0))",
                    "(I / -1)",
                    "(I::int8 * I)",
                    "(I % 1000 / 2.0::float8)::int",
                    "(I % 1000 * 0.5)::int",
                ],
            ),
            Kind::Numeric => (
                &[
                    "(N + N)",
                    "(N - N)",
                    "(N * N)",
                    "(N * 1000)",
                    "(-N)",
                    "abs(N)",
                    "round(N)",
                    "round(N, 1)",
                    "round(N * 0.5, 2)",
                    "round(N, -1)",
                    "floor(N)",
                    "ceil(N)",
                    "trunc(N)",
                    "floor(N / 7)",
                    "floor(N / -0.3)",
                    "(N / 3)",
                    "I::numeric",
                    "F::numeric",
                    "(I * 0.005)",
                    "extract(epoch FROM D)",
                    "(extract(epoch FROM D) * 1000)",
                ],
                &["N::numeric(12, 1)", "N::numeric(19, 0)", "floor(N / N)"],
            ),
            _ => (
                &[
                    "(F / 2 + F / 2)",
                    "(F - 0.5)",
                    "(-F)",
                    "abs(F)",
                    "round(F)",
                    "floor(F)",
                    "ceil(F)",
                    "trunc(F)",
                    "I::float8",
                    "I::real",
                    "(I / 2::float8)",
                    "round(I * 0.5::float8)",
                    "date_part('epoch', D)",
                    "(date_part('epoch', D) * 1000)",
                ],
                &[
                    "(F * F)",
                    "(F / nullif(F, 0))",
                    "F::real",
                    "(F::real * 0.1::real)",
                    "N::float8",
                    "(F * 1000)",
                ],
            ),
        };
        let own = match kind {
            Kind::Integer => "I",
            Kind::Numeric => "N",
            _ => "F",
        };
        let pattern = match random.random_range(0..10) {
            0 => "CASE WHEN P THEN # END".replace('#', own),
            1 => "CASE WHEN P THEN # WHEN P THEN 1 ELSE # END".replace('#', own),
            2 => pick(random, &["coalesce(#, #)", "coalesce(#, 0)", "greatest(#, #)"])
                .replace('#', own),
            3 | 4 if self.may_fail => pick(random, risky).to_owned(),
            _ => pick(random, safe).to_owned(),
        };
        self.fill(random, &pattern, depth - 1)
    }

    /// Draws a part for each word of a pattern that is one capital: an Integer, a Numeric, a Float,
    /// a Duration or a Predicate.
    pub fn fill(&self, random: &mut ChaCha8Rng, pattern: &str, depth: u32) -> String {
        let is_apart = |c: char| !c.is_alphanumeric() && c != '_';
        let mut sql = String::new();
        for piece in pattern.split_inclusive(is_apart) {
            let word = piece.trim_end_matches(is_apart);
            let depth = random.random_range(0..=depth);
            sql += &match word {
                "I" => self.number(random, Kind::Integer, depth),
                "N" => self.number(random, Kind::Numeric, depth),
                "F" => self.number(random, Kind::WideFloat, depth),
                "D" => self.duration(random),
                "P" => self.predicate(random, depth),
                _ => word.to_owned(),
            };
            sql += &piece[word.len()..];
        }
        sql
    }

    fn simple_number(&self, random: &mut ChaCha8Rng, kind: Kind) -> String {
        let is_integer = |own: &Column| {
            own.kind == Kind::Integer || own.sql_type.starts_with("int") && own.name != "span"
        };
        let column = self.column(random, |own| match kind {
            Kind::Integer => is_integer(own),
            Kind::Numeric => own.sql_type.starts_with("numeric"),
            _ => own.sql_type.starts_with("float"),
        });
        let name = column.or_else(|| self.column(random, is_integer)).map_or("i", |own| own.name);
        match (kind, column) {
            (Kind::Numeric, None) => format!("({name} * 0.25)"),
            (Kind::WideFloat, None) => format!("({name} / 4::float8)"),
            // Halving the least float is an underflow.
            (Kind::WideFloat, _) if !self.may_fail && name.starts_with('w') => {
                format!("round({name})")
            }
            _ => name.to_owned(),
        }
    }

    pub fn duration(&self, random: &mut ChaCha8Rng) -> String {
        let Some([a, b]) = self.time(random).zip(self.time(random)).map(<[&str; 2]>::from) else {
            return "(i * interval '100 s')".to_owned();
        };
        let shift = pick(random, SHIFTS);
        let difference = match random.random_range(0..4) {
            0 => format!("({a}::timestamptz - {b})"),
            1 => format!("({a} + interval '{shift}' - {b})"),
            2 => format!("({a}::timestamp - '2024-06-01 12:00'::timestamp)"),
            _ => format!("({a} - interval '{shift}' - date_trunc('day', {b}))"),
        };
        if self.may_fail && random.random_bool(0.5) {
            return difference;
        }
        format!("CASE WHEN isfinite({a}) AND isfinite({b}) THEN {difference} END")
    }

    /// A condition, which may be NULL.
    pub fn predicate(&self, random: &mut ChaCha8Rng, depth: u32) -> String {
        let operator = pick(random, COMPARISONS);
        if depth == 0 {
            let column = self.column(random, |_| true).unwrap();
            let name = column.name;
            return match (random.random_range(0..5), column.kind) {
                (0, _) => format!("({name} IS {} NULL)", pick(random, &["", "NOT"])),
                (_, Kind::Time) => {
                    let change = CHANGES.iter().find(|(zone, _)| *zone == self.zone).unwrap().1;
                    format!("({name} {operator} '{change}')")
                }
                (_, Kind::Key) if name == "doc" => "(doc ->> 'a' <> '1')".to_owned(),
                (_, Kind::Key) => format!(
                    "(({})::text {operator} '1' COLLATE \"C\")",
                    column.shown.replace('#', name)
                ),
                _ => format!("({name} {operator} {})", pick(random, &["0", "7", "100", "20.5"])),
            };
        }
        let patterns = [
            "(P AND P)",
            "(P OR P)",
            "(P AND P OR P)",
            "(NOT P)",
            "(P IS NOT TRUE)",
            "(P IS NULL)",
            "coalesce(P, P)",
            "CASE WHEN P THEN P ELSE P END",
            "(I ? I)",
            "(N ? N)",
            "(F ? F)",
            "(I ? N)",
            "(F ? 50)",
            "(N IS NULL)",
            "(D ? interval '1 hour')",
            "(I IN (0, 1, 2))",
            "(I NOT IN (1, NULL))",
        ];
        let pattern = pick(random, &patterns).replace('?', operator);
        self.fill(random, &pattern, depth - 1)
    }

    /// A function of the calendar.
    pub fn time_bucket(&self, random: &mut ChaCha8Rng, time: &str) -> String {
        let (unit, field) = (pick(random, UNITS), pick(random, FIELDS));
        let zones = [self.some_zone(random), self.zone, pick(random, ABBREVIATIONS)];
        let zone = pick(random, &zones);
        let (stride, origin) = (pick(random, STRIDES), pick(random, ORIGINS));
        match random.random_range(0..16) {
            0..4 => format!("date_trunc('{unit}', {time})"),
            4 => format!("date_trunc('{unit}', {time}, '{zone}')"),
            5 | 6 => format!("date_bin('{stride}', {time}, '{origin}')"),
            7 | 8 => format!("{time}::date"),
            9 => format!("date_trunc('{unit}', {time} AT TIME ZONE '{zone}')"),
            10 => format!("({time} AT TIME ZONE '{zone}')::date"),
            11 => format!("date_bin('{stride}', {time} AT TIME ZONE '{zone}', '{origin}')"),
            12 => format!("date_part('{field}', {time})"),
            13 => format!("date_trunc('{unit}', {time})::text"),
            14 => format!("date_trunc('{unit}', date_bin('{stride}', {time}, '{origin}'))::date"),
            _ => time.to_owned(),
        }
    }

    /// A bucket that is made by arithmetic, is of a shifted time, or goes through one more function.
    pub fn computed_bucket(&self, random: &mut ChaCha8Rng) -> String {
        let time = self.time(random).filter(|_| random.random_bool(0.8));
        let Some(time) = time else {
            let (integer, width) =
                (self.simple_number(random, Kind::Integer), pick(random, &[7, 60, 1000, -100]));
            let patterns = [
                "# / ? * ?",
                "# - # % ?",
                "floor(# / ?::numeric) * ?",
                "floor(# / ?::float8)::text",
            ];
            return pick(random, &patterns)
                .replace('#', integer.as_str())
                .replace('?', &format!("({width})"));
        };
        let (width, shift) = (pick(random, SECONDS), pick(random, SHIFTS));
        let (sign, zone) = (pick(random, &["+", "-"]), self.some_zone(random));
        let change = CHANGES.iter().find(|(zone, _)| *zone == self.zone).unwrap().1;
        match random.random_range(0..11) {
            0 | 1 => format!("floor(extract(epoch FROM {time}) / {width}) * {width}"),
            2 => format!("floor(date_part('epoch', {time}) / {width}) * {width}"),
            3 => format!(
                "to_timestamp(floor((extract(epoch FROM {time}) + 19800) / {width}) * {width})"
            ),
            4..7 => self.time_bucket(random, &format!("({time} {sign} interval '{shift}')")),
            7 => self.time_bucket(
                random,
                &format!("({time} AT TIME ZONE '{zone}' {sign} interval '{shift}')"),
            ),
            8 => format!(
                "to_char(date_trunc('{}', {time}), 'YYYY-MM-DD HH24 OF')",
                pick(random, UNITS)
            ),
            9 => format!("round(extract(epoch FROM {time}) / {width}::float8)"),
            _ => format!(
                "CASE WHEN {time} < '{change}'::timestamptz - interval '{shift}' THEN 'early' WHEN {time} <= '{change}' THEN 'middle' END"
            ),
        }
    }
}
