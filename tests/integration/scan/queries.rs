//! Random queries over `t` that the sketch scan serves.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use uddsketch_harness::{Db, Plan};

use super::columns::{Column, Kind};
use super::expressions::{COMPARISONS, Terms, pick};
use super::tables::without_collation;

/// Every released spelling of a sketch of `#`.
pub const SKETCHES: &[&str] = &[
    "uddsketch(#)",
    "uddsketch(#, 16)",
    "uddsketch(#, 100000)",
    "uddsketch(#, 200, 0.01)",
    "uddsketch(#, 200::int2, 0.01)",
    "uddsketch(#, 2048, 1e-9)",
    "uddsketch(#::float8)",
    "uddsketch(64, 0.02, #::float8)",
    "percentile_agg(#)",
];

/// Aggregates that have no tight loop: two polymorphic ones, of which one keeps an expanded array,
/// and one of two arguments.
pub const AGGREGATES: &str = "
    CREATE FUNCTION larger(anyelement, anyelement) RETURNS anyelement IMMUTABLE STRICT PARALLEL SAFE
        LANGUAGE sql AS 'SELECT greatest($1, $2)';
    CREATE AGGREGATE largest(anyelement) (SFUNC = larger, STYPE = anyelement, COMBINEFUNC = larger, PARALLEL = SAFE);
    CREATE FUNCTION count_one(counts int[], value anyelement) RETURNS int[] IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql
        AS 'BEGIN counts[num_nulls(value) + 1] := counts[num_nulls(value) + 1] + 1; RETURN counts; END';
    CREATE FUNCTION add_counts(int[], int[]) RETURNS int[] IMMUTABLE STRICT PARALLEL SAFE RETURN ARRAY[$1[1] + $2[1], $1[2] + $2[2]];
    CREATE AGGREGATE tally(anyelement) (SFUNC = count_one, STYPE = int[], INITCOND = '{0, 0}', COMBINEFUNC = add_counts, PARALLEL = SAFE);
    CREATE FUNCTION add_product(numeric, numeric, int8) RETURNS numeric IMMUTABLE STRICT PARALLEL SAFE RETURN $1 + $2 * $3;
    CREATE AGGREGATE dot(numeric, int8) (SFUNC = add_product, STYPE = numeric, INITCOND = 0, COMBINEFUNC = numeric_add, PARALLEL = SAFE)";

/// Aggregates whose result does not depend on the order of the rows, as patterns for [`Terms::fill`].
const COMPUTED: &[&str] = &[
    "sum(I)",
    "avg(I)",
    "min(I)",
    "sum(N)",
    "avg(N)",
    "trim_scale(min(N))",
    "trim_scale(max(N))",
    "max(F) + 0",
    "min(F) + 0",
    "count(N)",
    "count(D)",
    "count(1)",
    "count(CASE WHEN P THEN 1 END)",
    "bool_or(P)",
    "bool_and(P)",
    "bit_xor(I::int8)",
    "var_pop(I)",
    "stddev(N)",
    "regr_count(F, F)",
    "max(N::text)",
    "min(F::text)",
    "dot(N, I)",
    "justify_hours(max(D))",
    "sum(D)",
    "tally(N)",
    "largest(I)",
    "md5(uddsketch(I)::bytea)",
    "md5(uddsketch(N)::bytea)",
    "md5(uddsketch(F)::bytea)",
    "md5(uddsketch_weighted(F, abs(I % 5))::bytea)",
    "md5(uddsketch_weighted(N, 3, 64)::bytea)",
];

/// What queries may be made of.
pub struct Vocabulary {
    /// Each with some of its values as literals.
    columns: Vec<(Column, Vec<String>)>,
    terms: Terms,
    /// The same, for expressions that raise no error. Plans may differ in which rows they test.
    safe_terms: Terms,
    sketches: &'static [&'static str],
    /// Whether an index has these columns, with the first as its value.
    indexed: bool,
}

/// A query, with `$1` and so on for the operands of its conditions.
pub struct Query {
    settings: String,
    pub sql: String,
    /// Each has a value for each of three executions.
    operands: Vec<[String; 3]>,
    delivery: Delivery,
}

/// How the operands reach the scan.
#[derive(Clone, Copy)]
enum Delivery {
    Constants,
    Subqueries,
    GenericPlan,
    Rescans,
}

impl Vocabulary {
    pub fn new(
        db: &mut Db,
        columns: &[Column],
        zone: &'static str,
        sketches: &'static [&'static str],
        indexed: bool,
    ) -> Self {
        let with_literals = |column: &Column| {
            let mut literals = db.rows(&format!(
                "SELECT quote_nullable({}::text) FROM t WHERE i % 97 = 0 OR i BETWEEN 1190 AND 1210 ORDER BY i, 1",
                column.name
            ));
            literals.push("NULL".to_owned());
            (*column, literals)
        };
        let terms = |may_fail| Terms { columns: columns.to_vec(), zone, may_fail };
        let (terms, safe_terms) = (terms(true), terms(false));
        Self {
            columns: columns.iter().map(with_literals).collect(),
            terms,
            safe_terms,
            sketches,
            indexed,
        }
    }

    pub fn query(&self, random: &mut ChaCha8Rng) -> Query {
        // The others keep to columns, their comparisons and the calendar.
        let computes = random.random_bool(0.6);
        let mut operands = Vec::new();
        let mut conditions: Vec<String> =
            (0..random.random_range(0..3)).map(|_| self.condition(random, &mut operands)).collect();
        conditions.push(match computes && random.random_bool(0.3) {
            true => self.safe_terms.predicate(random, 2),
            false => "true".to_owned(),
        });
        let (mut keys, mut outputs): (Vec<_>, Vec<_>) =
            (0..random.random_range(0..3)).map(|_| self.key(random, computes)).unzip();
        let sketch = self.sketch(random);
        let has_sketch = !self.indexed || random.random_bool(0.8);
        outputs.push(if has_sketch {
            format!("md5({sketch}::bytea)")
        } else {
            "count(*)".to_owned()
        });
        for _ in 0..random.random_range(0..4) {
            let aggregate = self.aggregate(random, computes);
            outputs.push(match random.random_range(0..8) {
                0 => with_filter(&aggregate, &self.condition(random, &mut operands)),
                1 | 2 if computes => with_filter(&aggregate, &self.terms.predicate(random, 1)),
                _ => aggregate,
            });
        }

        let mut from = "t".to_owned();
        let has_join = random.random_bool(0.3);
        if has_join {
            let (key, total) = self.join(random, &mut from, &mut conditions);
            keys.extend(key.map(str::to_owned));
            outputs.extend(key.into_iter().chain(total).map(str::to_owned));
        }
        let mut sql =
            format!("SELECT {} FROM {from} WHERE {}", outputs.join(", "), conditions.join(" AND "));
        if !keys.is_empty() {
            sql += &format!(" GROUP BY {}", keys.join(", "));
        }
        if random.random_bool(0.1) {
            sql += &format!(" HAVING count(*) > 2 AND uddsketch_count({sketch}) % 3 > 0");
        }
        use Delivery::*;
        let delivery = *[Constants, Constants, Constants, Subqueries, GenericPlan, Rescans]
            .choose(random)
            .unwrap();
        Query { settings: self.settings(random, has_join), sql, operands, delivery }
    }

    fn settings(&self, random: &mut ChaCha8Rng, has_join: bool) -> String {
        let zone = self.terms.some_zone(random);
        let work_mem = ["64kB", "4MB", "4MB"].choose(random).unwrap();
        let workers = if random.random_bool(0.08) { 2 } else { 0 };
        // The penalty for a scan of the other side would hide what workers save.
        let seqscan = has_join && workers > 0;
        let [hashing, leader, partitionwise] = [0.8, 0.7, 0.3].map(|p| random.random_bool(p));
        // An index answers the setting within its own error, and so with other digits.
        let error = if self.indexed { 0.0 } else { *[0.01, 1e-4].choose(random).unwrap() };
        format!(
            "SET timezone = '{zone}'; SET work_mem = '{work_mem}'; SET enable_hashagg = {hashing}; SET enable_seqscan = {seqscan};
             SET max_parallel_workers_per_gather = {workers}; SET parallel_leader_participation = {leader};
             SET enable_partitionwise_aggregate = {partitionwise}; SET uddsketch.percentile_error = {error}"
        )
    }

    /// Joins `t` to the tables `d` and `e`. Gives a key and an aggregate of their columns, if it can.
    fn join(
        &self,
        random: &mut ChaCha8Rng,
        from: &mut String,
        conditions: &mut Vec<String>,
    ) -> (Option<&'static str>, Option<&'static str>) {
        let equality = |random: &mut ChaCha8Rng| {
            let key = self
                .column(random, |column| column.kind == Kind::Key)
                .filter(|_| random.random_bool(0.8));
            key.map_or("dn = i % 7".to_owned(), |(column, _)| format!("{0} = d_{0}", column.name))
        };
        let mut on = equality(random);
        match random.random_range(0..8) {
            0 => on += &format!(" AND {}", equality(random)),
            1 => on += &format!(" AND (dn > 2 OR {})", self.safe_terms.predicate(random, 1)),
            2 => on += " AND dn <> 1",
            _ => {}
        }
        let kind = pick(
            random,
            &["INNER JOIN", "INNER JOIN", "LEFT JOIN", "LEFT JOIN", "EXISTS", "NOT EXISTS"],
        );
        if kind.ends_with("EXISTS") {
            conditions.push(format!("{kind} (SELECT FROM d WHERE {on})"));
            return (None, None);
        }
        *from += &format!(" {kind} d ON {on}");
        match random.random_range(0..8) {
            0 => conditions.push("(dname IS NULL OR dn < 4)".to_owned()),
            1 => conditions.push("dn IN (SELECT en FROM e)".to_owned()),
            2 | 3 => {
                *from += &format!(" {} e ON en = dn", pick(random, &["JOIN", "LEFT JOIN"]));
                return (Some("ename"), Some("sum(dn)"));
            }
            _ => {}
        }
        let totals =
            ["sum(dn * 0.5)", "max(dname)", "count(dname)", "count(*) FILTER (WHERE dn > 1)"];
        (
            pick(random, &[None, Some("dname"), Some("upper(dname)"), Some("dn / 2")]),
            Some(pick(random, &totals)),
        )
    }

    fn column(
        &self,
        random: &mut ChaCha8Rng,
        wanted: impl Fn(&Column) -> bool,
    ) -> Option<&(Column, Vec<String>)> {
        let columns: Vec<_> = self.columns.iter().filter(|(column, _)| wanted(column)).collect();
        columns.choose(random).copied()
    }

    fn sketch(&self, random: &mut ChaCha8Rng) -> String {
        let (value, _) = self.column(random, Column::is_number).unwrap();
        self.sketches.choose(random).unwrap().replace('#', value.name)
    }

    fn aggregate(&self, random: &mut ChaCha8Rng, computes: bool) -> String {
        if computes && random.random_bool(0.7) {
            let pattern = pick(random, COMPUTED);
            return self.terms.fill(random, pattern, 3);
        }
        let (value, _) = self.column(random, Column::is_number).unwrap();
        let mut choices = vec!["count(*)", "count(#)"];
        // Which of 0 and -0 comes out depends on the order of the rows.
        if value.kind != Kind::Numeric {
            choices.extend(["min(#) + 0", "max(#) + 0"]);
        }
        if value.kind != Kind::WideFloat {
            choices.extend(["sum(#) + 0", "avg(#) + 0"]);
        }
        match random.random_range(0..8) {
            0 => format!("md5({}::bytea)", self.sketch(random)),
            1 => format!("count({})", self.columns.choose(random).unwrap().0.name),
            3 if let Some(time) = self.terms.time(random) => {
                format!("{}({time})", pick(random, &["min", "max"]))
            }
            4 if computes => {
                let (column, _) = self.columns.choose(random).unwrap();
                column.shown.replace('#', &format!("largest({})", column.name))
            }
            2 if !self.indexed && value.name != "dom" => {
                let call =
                    ["cont(0.9)", "disc(0.5)", "disc(ARRAY[0, 0.3, 1])"].choose(random).unwrap();
                let order = ["", "DESC"].choose(random).unwrap();
                format!("percentile_{call} WITHIN GROUP (ORDER BY {} {order})", value.name)
            }
            _ => choices.choose(random).unwrap().replace('#', value.name),
        }
    }

    /// An expression to group by, and one to show it with.
    fn key(&self, random: &mut ChaCha8Rng, computes: bool) -> (String, String) {
        if computes && random.random_bool(0.6) {
            // As text, a number shows its scale and the sign of its zero.
            let (pattern, shown) = pick(
                random,
                &[
                    ("I", "#"),
                    ("N", "trim_scale(#)"),
                    ("N::text", "#"),
                    ("F", "# + 0"),
                    ("F::text", "#"),
                    ("P", "#"),
                    ("D", "justify_hours(#)"),
                    ("CASE WHEN P THEN 'yes' WHEN P THEN 'no' END", "#"),
                ],
            );
            if random.random_bool(0.5) {
                let key = self.terms.computed_bucket(random);
                return (key.clone(), key);
            }
            let key = self.terms.fill(random, pattern, 2);
            return (key.clone(), shown.replace('#', &key));
        }
        let kind = *[Kind::Time, Kind::Key].choose(random).unwrap();
        let any = !self.indexed && random.random_bool(0.1);
        let Some((column, _)) = self.column(random, |column| any || column.kind == kind) else {
            return self.key(random, computes);
        };
        let name = column.name;
        let key = match column.kind {
            Kind::Time => self.terms.time_bucket(random, name),
            _ if name == "doc" => {
                pick(random, &["doc", "doc -> 'a'", "doc ->> 'a'", "(doc ->> 'a')::int"]).to_owned()
            }
            _ if !self.indexed && random.random_bool(0.15) => {
                let key =
                    ["i % 7", "i / 3", "(i % 5)::text", "nullif(i % 3, 0)"].choose(random).unwrap();
                return (key.to_string(), key.to_string());
            }
            _ => name.to_owned(),
        };
        (key.clone(), column.shown.replace('#', &key))
    }

    fn condition(&self, random: &mut ChaCha8Rng, operands: &mut Vec<[String; 3]>) -> String {
        let timed = random.random_bool(0.4);
        let wanted = |column: &Column| !timed || column.kind == Kind::Time;
        let (column, literals) = self.column(random, wanted).unwrap_or(&self.columns[0]);
        let own = without_collation(column.sql_type);
        let peer = column.peers.choose(random).filter(|_| random.random_bool(0.4));
        let mut operand = |random: &mut ChaCha8Rng| {
            operands.push([(); 3].map(|()| {
                let odd = column.odd.choose(random).filter(|_| random.random_bool(0.1));
                let literal =
                    odd.map_or(literals.choose(random).unwrap().clone(), |odd| format!("'{odd}'"));
                format!(
                    "{literal}::{own}{}",
                    peer.map_or(String::new(), |peer| format!("::{peer}"))
                )
            }));
            format!("${}", operands.len())
        };
        let name = column.name;
        let operator = pick(random, COMPARISONS);
        match random.random_range(0..18) {
            0..5 => format!("{name} {operator} {}", operand(random)),
            5 | 6 => format!("{} {operator} {name}", operand(random)),
            7 | 8 => format!("{name} BETWEEN {} AND {}", operand(random), operand(random)),
            9 | 10 => {
                let not = ["", "", "NOT"].choose(random).unwrap();
                format!(
                    "{name} {not} IN ({}, {}, {})",
                    operand(random),
                    operand(random),
                    operand(random)
                )
            }
            11 => {
                let quantifier = ["ANY", "ALL"].choose(random).unwrap();
                format!(
                    "{name} {operator} {quantifier} (ARRAY[{}, {}])",
                    operand(random),
                    operand(random)
                )
            }
            12 => format!("{name} IS {} NULL", ["", "NOT", "NOT"].choose(random).unwrap()),
            13 => format!("({name} {operator} {} OR {name} IS NULL)", operand(random)),
            14 if column.kind == Kind::Time => {
                format!("{name} {operator} {} - interval '1 hour'", operand(random))
            }
            // The second has no column, and so is tested once.
            14 => format!(
                "{name} IS DISTINCT FROM {} AND {} IS NOT NULL",
                operand(random),
                operand(random)
            ),
            15 | 16 if column.kind == Kind::Time => {
                let bucket = self.terms.time_bucket(random, "#");
                let fixed = format!("{}::{own}", operand(random));
                format!("{} {operator} {}", bucket.replace('#', name), bucket.replace('#', &fixed))
            }
            _ => [
                "i % 3 > 0",
                "i > 1000",
                "i < 700",
                "now() > '2020-01-01'",
                "length(t::text) % 2 = 0",
            ]
            .choose(random)
            .unwrap()
            .to_string(),
        }
    }
}

/// Puts a `FILTER` on the aggregate in an output, which may be inside one other function.
fn with_filter(output: &str, condition: &str) -> String {
    let wrappers = ["md5(", "trim_scale(", "justify_hours(", "justify_interval(", "lower("];
    let start = wrappers.iter().find(|own| output.starts_with(**own)).map_or(0, |own| own.len());
    let mut depth = 0;
    let is_last = |&(_, character): &(usize, char)| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ')' && depth == 0
    };
    let end = match output.contains("WITHIN GROUP") {
        true => output.len(),
        false => start + output[start..].char_indices().find(is_last).unwrap().0 + 1,
    };
    format!("{} FILTER (WHERE {condition}){}", &output[..end], &output[end..])
}

/// As [`Db::compare`], but gives `None` if both plans fail on the data. If several rows or
/// expressions are at fault, the plans may meet different ones first.
fn compare(db: &mut Db, sql: &str, oracle: &str) -> Result<Option<Plan>, String> {
    let expected = db.try_rows(&format!(
        "SET uddsketch.enable_scan = off; {oracle}; RESET uddsketch.enable_scan"
    ));
    let Err(expected) = expected else { return db.compare(sql, oracle).map(Some) };
    // A NaN that is cast to an integer is "not supported".
    let is_about_data = |code: &str| code.starts_with("22") || code == "0A000";
    match db.try_rows(sql) {
        Err(found)
            if is_about_data(found.code().code()) && is_about_data(expected.code().code()) =>
        {
            Ok(None)
        }
        found => Err(format!(
            "found {:?}\nand not {expected}\nfrom: {sql}",
            found.map(|rows| rows.len())
        )),
    }
}

impl Query {
    /// Compares it with the ordinary plan, and gives the plan of its last execution, unless both fail.
    pub fn check(&self, db: &mut Db) -> Result<Option<Plan>, String> {
        db.run(&self.settings);
        let with = |operand: &dyn Fn(usize) -> String| {
            let numbers = (0..self.operands.len()).rev();
            numbers
                .fold(self.sql.clone(), |sql, n| sql.replace(&format!("${}", n + 1), &operand(n)))
        };
        // The number keeps the list from being empty.
        let list = |execution: usize| {
            let operands = self.operands.iter().map(|values| format!("{}, ", values[execution]));
            format!("({}{execution})", operands.collect::<String>())
        };
        let sql = match self.delivery {
            Delivery::Constants => with(&|n| self.operands[n][0].clone()),
            Delivery::Subqueries => with(&|n| format!("(SELECT {})", self.operands[n][0])),
            Delivery::Rescans => format!(
                "SELECT p.column{}, q.* FROM (VALUES {}) p, LATERAL ({} OFFSET 0) q",
                self.operands.len() + 1,
                [0, 1, 2].map(list).join(", "),
                with(&|n| format!("p.column{}", n + 1))
            ),
            Delivery::GenericPlan => return self.check_generic_plan(db, list),
        };
        compare(db, &sql, &sql)
            .map_err(|difference| format!("{difference}\nafter: {}", self.settings))
    }

    fn check_generic_plan(
        &self,
        db: &mut Db,
        list: impl Fn(usize) -> String,
    ) -> Result<Option<Plan>, String> {
        let types = self
            .operands
            .iter()
            .map(|values| format!("{}, ", values[0].rsplit("::").next().unwrap()));
        let prepare = format!("({}integer) AS {}", types.collect::<String>(), self.sql);
        // Each is planned at its first execution, the oracle without the scan.
        db.run(&format!(
            "DEALLOCATE ALL; SET plan_cache_mode = force_generic_plan;
             PREPARE subject {prepare}; PREPARE oracle {prepare}"
        ));
        let mut execute = |n| {
            compare(
                db,
                &format!("EXECUTE subject {}", list(n)),
                &format!("EXECUTE oracle {}", list(n)),
            )
        };
        execute(0).and_then(|_| execute(1)).map_err(|difference| {
            format!("{difference}\nafter: {}; PREPARE subject {prepare}", self.settings)
        })
    }
}
