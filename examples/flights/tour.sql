\pset pager off
\pset footer off
\set ECHO queries

\echo
\echo '-- The 99th percentile of departure delays, in minutes, of all flights from New York in 2013.'
SELECT approx_percentile(uddsketch(dep_delay, 1024, 0.001), 0.99) FROM flights;

\echo '-- Estimates beside exact values, and bounds that always contain them. Whole minutes are exact.'
SELECT fraction,
       (SELECT percentile_disc(fraction) WITHIN GROUP (ORDER BY dep_delay) FROM flights) AS exact,
       approx_percentile(s, fraction) AS estimate, lower, upper,
       uddsketch_error(s) AS error
FROM (SELECT uddsketch(dep_delay, 1024, 0.001) AS s FROM flights) AS whole,
     unnest('{0.5, 0.9, 0.99, 0.999}'::float8[]) AS fraction,
     approx_percentile_bounds(s, fraction);

\echo '-- The whole distribution.'
SELECT h.* FROM uddsketch_histogram((SELECT uddsketch(dep_delay) FROM flights)) AS h;

\echo '-- One sketch a day, rolled up by month without reading the flights again.'
CREATE MATERIALIZED VIEW daily_delays AS
SELECT day, uddsketch(dep_delay, 1024, 0.001) AS delays FROM flights GROUP BY day;
SELECT to_char(day, 'YYYY-MM') AS month,
       uddsketch_count(rollup(delays)) AS flights,
       approx_percentile(rollup(delays), 0.5) AS p50,
       approx_percentile(rollup(delays), 0.99) AS p99,
       sum(pg_column_size(delays)) AS bytes_read
FROM daily_delays GROUP BY month ORDER BY month;

\echo '-- The planner builds the sketch straight from the pages of the table.'
EXPLAIN (COSTS OFF) SELECT uddsketch(dep_delay, 1024, 0.001) FROM flights;

\echo '-- A query that knows nothing of sketches, before and after one setting.'
\timing on
SELECT percentile_cont(0.99) WITHIN GROUP (ORDER BY dep_delay) FROM flights;
SET uddsketch.percentile_error = 0.001;
SELECT percentile_cont(0.99) WITHIN GROUP (ORDER BY dep_delay) FROM flights;
\timing off
EXPLAIN (VERBOSE, COSTS OFF)
SELECT percentile_cont(0.99) WITHIN GROUP (ORDER BY dep_delay) FROM flights;
RESET uddsketch.percentile_error;
