-- The second half of "make demo". Run with psql, from the top of the repository.
\pset pager off
\pset footer off
\set ECHO none

\echo
\echo '-- A made-up log of an API gateway: 500,000 requests over 14 days, from 3,000 tenants to 300 routes.'
\set rows 500000
\o /dev/null
\i bench/workloads/gateway.sql
\o
SET max_parallel_workers_per_gather = 0;

CREATE TABLE panels (number serial, panel text, query text, ordinary_ms numeric, answer text);
INSERT INTO panels (panel, query) VALUES
('p99 and error rate by day', $$
    SELECT date_trunc('day', at), approx_percentile(uddsketch(duration_ms), 0.99),
           count(*) FILTER (WHERE status >= 500)::float8 / count(*) FROM req GROUP BY 1$$),
('p99 by team, through a join', $$
    SELECT team, approx_percentile(uddsketch(duration_ms), 0.99) FROM req JOIN routes USING (route) GROUP BY 1$$),
('One tenant, by route', $$
    SELECT route, approx_percentile(uddsketch(duration_ms), 0.99) FROM req WHERE tenant_id = 1 GROUP BY 1$$),
('Database time and bytes by method', $$
    SELECT method, approx_percentile(uddsketch(db_ms), 0.95), sum(bytes) FROM req GROUP BY 1$$),
('A duration from two times', $$
    SELECT approx_percentile(uddsketch(extract(epoch FROM ended_at - at) * 1000), 0.99) FROM req WHERE status < 500$$);

-- Runs a query, and returns its time and all its rows as one text.
CREATE FUNCTION run(query text, OUT ms numeric, OUT answer text) LANGUAGE plpgsql AS $$
DECLARE start timestamptz := clock_timestamp();
BEGIN
    EXECUTE format('SELECT string_agg(q::text, $1 ORDER BY q) FROM (%s) q', query) INTO answer USING ' ';
    ms := round(1000 * extract(epoch FROM clock_timestamp() - start), 1);
END $$;

\echo
\echo '-- Five panels of a dashboard.'
\pset tuples_only on
\pset format unaligned
SELECT panel || ':' || query FROM panels ORDER BY number;
\pset format aligned
\pset tuples_only off

SET uddsketch.enable_scan = off;
UPDATE panels SET (ordinary_ms, answer) = (SELECT * FROM run(query));
RESET uddsketch.enable_scan;

\echo
\echo '-- One index for them all: the value, then the time, then every other column that they read.'
\set ECHO queries
CREATE INDEX req_sketches ON req
USING uddsketch (duration_ms, at, status, route, tenant_id, method, db_ms, bytes, ended_at);
\set ECHO none

\echo
\echo '-- Milliseconds on one core, in the ordinary plan and with the index.'
SELECT panel, ordinary_ms, now.ms AS index_ms,
       (SELECT plan FROM uddsketch_explain(query) WHERE relation = 'req'::regclass),
       now.answer = panels.answer AS same_rows
FROM panels, run(query) AS now ORDER BY number;

\echo '-- EXPLAIN ANALYZE shows how a query took each range of the table''s pages.'
\set ECHO queries
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF, BUFFERS OFF)
SELECT approx_percentile(uddsketch(duration_ms), 0.99) FROM req WHERE at >= '2026-12-12 04:17Z';

\echo '-- uddsketch_explain says why a query gets no faster plan, and what would help.'
SELECT plan, reason, advice FROM uddsketch_explain($$SELECT uddsketch(duration_ms) FROM req WHERE id % 2 = 0$$) \gx
\set ECHO none
RESET max_parallel_workers_per_gather;
