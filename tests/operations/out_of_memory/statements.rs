//! Statements that need more memory than a new session has to spare.

/// Each input takes megabytes to work on. `k` has one row, with a sketch in every form.
pub const INPUTS: &str = r#"
    CREATE EXTENSION uddsketch_toolkit;
    CREATE TABLE t AS SELECT i, exp(i / 2e3::float8) AS v FROM generate_series(1, 50000) i;
    CREATE TABLE parts AS SELECT i % 4 AS part, uddsketch(v, 1048576, e) AS s
        FROM t, uddsketch_initial_error(uddsketch_error(uddsketch_empty()), 2) e GROUP BY 1;
    CREATE AGGREGATE unfinished(uddsketch) (SFUNC = uddsketch_rollup_step, STYPE = uddsketch_state);
    CREATE TABLE k AS
    SELECT s, s::text AS text, s::jsonb AS json, s::bytea AS bytes, state, state::text AS state_text,
           (SELECT array_agg(v) FROM t) AS list, uddsketch_to_otel(s, 1000000) AS point,
           uddsketch_to_datadog(s, 'go') AS datadog, array_fill(1::bigint, '{50000}') AS counts,
           (SELECT format('(version:1,alpha:0.0001,max_buckets:100000,num_buckets:50000,compactions:0,count:50000,sum:7.4e8,buckets:[%s])',
                          string_agg(format('(Positive(%s),1)', i + 20000), ',' ORDER BY i)) FROM t) AS toolkit
    FROM (SELECT rollup(s) AS s, unfinished(s) AS state FROM parts) q;
    ALTER TABLE k ADD request jsonb;
    UPDATE k SET request = jsonb_set('{"resourceMetrics": [{"scopeMetrics": [{"metrics": [{"name": "m",
        "exponentialHistogram": {"dataPoints": [0]}}]}]}]}',
        '{resourceMetrics, 0, scopeMetrics, 0, metrics, 0, exponentialHistogram, dataPoints, 0}', point);
    CREATE TABLE large AS SELECT uddsketch_weighted(i, abs(hashint4(i)), 1048576, 1e-9) AS s
        FROM generate_series(1, 200000) i;
    CREATE TABLE sketches (s uddsketch);
    CREATE TABLE states (state uddsketch_state);
    COPY (SELECT s FROM k) TO 'DIRECTORY/sketch' (FORMAT binary);
    COPY (SELECT state FROM k) TO 'DIRECTORY/state' (FORMAT binary)"#;

pub const AGGREGATES_AND_FRAMES: &[&str] = &[
    "SELECT uddsketch_count(uddsketch(v, 1048576, 1e-9)) FROM t",
    "SELECT uddsketch_count(uddsketch(1048576, 1e-9, v)) FROM t",
    "SELECT uddsketch_count(uddsketch_weighted(v, i, 1048576, 1e-9)) FROM t",
    "SELECT uddsketch_count(uddsketch_weighted(v::numeric, i, 1048576, 1e-9)) FROM t",
    "SELECT uddsketch_count(uddsketch_within(v, 1e-6)) FROM t",
    "SELECT uddsketch_count(rollup(s)) FROM parts",
    "SELECT sum(uddsketch_count(s)) FROM (SELECT percentile_agg(v) AS s FROM t GROUP BY i % 999) q",
    "SELECT sum(uddsketch_count(s)) FROM (SELECT uddsketch(v) AS s FROM t WHERE i < 20000 GROUP BY i % 250) q",
    "SELECT uddsketch_count(uddsketch_final(uddsketch_combine(state, state))) FROM k",
    "SELECT uddsketch_count(uddsketch(v, 1048576, 1e-9) OVER (ROWS BETWEEN CURRENT ROW AND 9999 FOLLOWING)) FROM t LIMIT 3",
    "SELECT uddsketch_count(rollup(s) OVER (ROWS 1 PRECEDING)) FROM parts",
];

pub const QUESTIONS_AND_CHANGES: &[&str] = &[
    "SELECT cardinality(approx_percentile_array(s, array_fill(0.5::float8, '{50000}'))) FROM k",
    "SELECT cardinality(uddsketch_percentile_cont_array(s, array_fill(0.5::float8, '{50000}'))) FROM k",
    "SELECT cardinality(uddsketch_percentile_disc_array(s, array_fill(0.5::float8, '{50000}'), 701)) FROM k",
    "SELECT cardinality(uddsketch_within_cont_array(s, array_fill(0.5::float8, '{50000}'), 0.01, true, 701, -1)) FROM k",
    "SELECT cardinality(uddsketch_within_disc_array(s, array_fill(0.5::float8, '{50000}'), 0.01, true, 701, -1)) FROM k",
    "SELECT cardinality(uddsketch_span_interval_array(list, 2)) FROM k",
    "SELECT count(*) FROM k, uddsketch_counts(s, list)",
    "SELECT count(*) FROM k, uddsketch_counts_bounds(s, list)",
    "SELECT count(*) FROM k, uddsketch_buckets(s)",
    "SELECT count(*) FROM k, uddsketch_histogram(s, 1000)",
    "SELECT uddsketch_count(uddsketch_add(s, 0.5)) FROM k",
    "SELECT uddsketch_count(uddsketch_add_array(s, list)) FROM k",
    "SELECT uddsketch_count(uddsketch_remove(s, list[9])) FROM k",
    "SELECT uddsketch_count(uddsketch_merge(s, s)) FROM k",
    "SELECT uddsketch_count(uddsketch_subtract(s, s)) FROM k",
    "SELECT uddsketch_count(uddsketch_set_decimals(s, NULL)) FROM k",
    "SELECT uddsketch_count(uddsketch_resize(s, 4)) FROM k",
    "SELECT uddsketch_count(uddsketch_resize(s, 1048576, 1e-7)) FROM k",
];

pub const INPUT_AND_OUTPUT: &[&str] = &[
    "SELECT length(s::text) FROM k",
    "SELECT pg_column_size(s::json) FROM k",
    "SELECT pg_column_size(s::jsonb) FROM k",
    "SELECT uddsketch_count(bytes::uddsketch) FROM k",
    "COPY sketches FROM 'DIRECTORY/sketch' (FORMAT binary)",
    "SELECT length(state::text) FROM k",
    "SELECT length(uddsketch_state_send(state)) FROM k",
    "SELECT pg_column_size(state_text::uddsketch_state) FROM k",
    "COPY states FROM 'DIRECTORY/state' (FORMAT binary)",
];

pub const PARSERS_AND_EXCHANGE: &[&str] = &[
    "SELECT uddsketch_count(text::uddsketch) FROM k",
    "SELECT uddsketch_count(json::uddsketch) FROM k",
    "SELECT uddsketch_count(uddsketch_from_toolkit(toolkit)) FROM k",
    "SELECT uddsketch_count(uddsketch_from_otel(point)) FROM k",
    "SELECT uddsketch_count(uddsketch_from_otel(12, 0, 0, counts, 0, counts)) FROM k",
    "SELECT uddsketch_count(sketch) FROM k, uddsketch_otel_points(request)",
    "SELECT pg_column_size(uddsketch_to_otel(s, 1000000)) FROM k",
    "SELECT uddsketch_count(uddsketch_from_datadog(datadog, 'go')) FROM k",
    "SELECT length(uddsketch_to_datadog(s, 'go')) FROM k",
];

pub const TELEMETRY: &[&str] = &[
    "SELECT uddsketch_count(sketch) FROM bodies, uddsketch_read_otlp(protobuf)",
    "SELECT uddsketch_count(sketch) FROM bodies, uddsketch_read_otlp(gzip)",
    "SELECT uddsketch_count(sketch) FROM bodies, uddsketch_read_otlp(utf16)",
    "SELECT uddsketch_count(sketch) FROM bodies, uddsketch_read_otlp(text)",
    "SELECT uddsketch_count(sketch) FROM k, uddsketch_read_otlp(request)",
    "SELECT uddsketch_count(uddsketch_increase(s, s)) FROM k",
];

pub const READING_A_LARGE_SKETCH: &[&str] = &[
    "SELECT approx_percentile(s, 0.5) FROM large",
    "SELECT approx_percentile_bounds(s, 0.5) FROM large",
    "SELECT approx_percentile_rank(s, 9) FROM large",
    "SELECT approx_percentile_rank_bounds(s, 9) FROM large",
    "SELECT approx_trimmed_mean(s, 0.1, 0.9) FROM large",
    "SELECT uddsketch_percentile_cont(s, 0.5) FROM large",
    "SELECT uddsketch_percentile_disc(s, 0.5, 701) FROM large",
    "SELECT uddsketch_within_cont(s, 0.5, 0.01, true, 701, -1) FROM large",
    "SELECT uddsketch_within_disc(s, 0.5, 0.01, true, 701, -1) FROM large",
    "SELECT uddsketch_info(s), uddsketch_decimals(s), uddsketch_error(s) FROM large",
    "SELECT uddsketch_sum(s), uddsketch_mean(s), uddsketch_min(s), uddsketch_max(s) FROM large",
];

/// No input makes these need more than a few bytes, so no limit can be aimed at them.
pub const FIXED_SIZE: &[&str] = &[
    "uddsketch_buckets_needed",
    "uddsketch_empty",
    "uddsketch_error_bound",
    "uddsketch_initial_error",
    "uddsketch_interval_span",
    "uddsketch_interval_unit",
    "uddsketch_seconds",
    "uddsketch_span_interval",
];

/// With nearly as many conditions as the scan takes, each of which is lowered.
pub const EXPLAINING: &[&str] = &["SELECT plan, reason, advice FROM uddsketch_explain((
    SELECT 'SELECT uddsketch(i::float8) FROM t WHERE ' || string_agg(format('i * %s + i %% 7 <> 3', n), ' AND ')
    FROM generate_series(1, 450) n))"];
