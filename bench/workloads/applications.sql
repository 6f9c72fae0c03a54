-- One synthetic schema for applications-queries.sql: :rows events in time order, 2026-03-01 to 2026-03-31 UTC.
-- Run with psql -v rows=1000000, outside a transaction. The numbers of visits and tickets below are for that size.
CREATE EXTENSION IF NOT EXISTS uddsketch;
CREATE EXTENSION IF NOT EXISTS uddsketch_toolkit;
SET max_parallel_workers_per_gather = 0;
SELECT setseed(0.42);

CREATE TABLE ev AS
SELECT i::bigint AS seq,
       t AS at,                                                    -- in table order
       t + make_interval(secs => round(queued) / 1000) AS began,
       CASE WHEN r3 >= 0.01 THEN t + make_interval(secs => round(queued + ms) / 1000) END AS ceased,
       CASE WHEN r4 < 0.001 THEN t + interval '1 day' END AS binned,   -- soft delete
       1772323200000 + i * (2592000000 / :rows) AS at_millis,      -- the time as a number
       CASE WHEN r3 >= 0.01 THEN make_interval(secs => round(queued + ms) / 1000) END AS elapsed,
       CASE WHEN r3 >= 0.01 THEN ms END AS lag,
       CASE WHEN r3 >= 0.01 THEN queued / 10 END AS own_lag,
       CASE WHEN r4 >= 0.005 THEN 5 + 40 * r5 * r6 END AS gauge,
       ms * r6 * 1e-5 AS outlay,
       (r5 * 1e6)::bigint AS octets_up, (r6 * 1e7)::bigint AS octets_down,
       CASE WHEN r2 < 0.7 THEN (i - 1 - i % 5)::bigint END AS above,   -- NULL for a root
       md5((r1 * r1 * 19.999 - 0.5)::int::text)::uuid AS site,     -- 20, skewed
       CASE WHEN r3 >= 0.01 THEN ms::int END AS took,
       CASE WHEN r4 >= 0.3 THEN (ms * r5)::int END AS onset,
       (20 + r5 * r5 * 4000)::int AS units_in, (r6 * r6 * 900)::int AS units_out,
       1 + floor(r1 * r1 * 50)::int AS org,                        -- 50, skewed: number 1 has 14%
       1 + i % 200 AS probe,                                       -- 200, in turn
       1 + floor(r7 * r7 * 300)::int AS op,                        -- 300, skewed
       1 + (i * 10000::bigint / :rows)::int AS batch,              -- 10,000, in time order
       1 + floor(r8 * r8 * 2000)::int AS member,                   -- 2,000, skewed
       i / 400 * 20 + floor(r8 * 20)::int AS visit,                -- 50,000, each short-lived
       i / 4 AS ticket,                                            -- 250,000, four rows each
       (1 + floor(r9 * 5))::smallint AS sort,                      -- 5
       floor(r5 * 101)::smallint AS fill,                          -- 101
       r3 >= 0.08 AS good, r6 < 0.02 AS rerun,
       CASE WHEN r3 < 0.01 THEN 'open' WHEN r3 < 0.06 THEN 'bad' WHEN r3 < 0.08 THEN 'quit' ELSE 'fine' END AS ending,
       (ARRAY['new', 'held', 'taken', 'over'])[1 + i % 4] AS phase,
       'engine-' || floor(r7 * r7 * 12) AS engine,                 -- 12, skewed
       'maker-' || floor(r7 * r7 * 4) AS maker,                    -- 4, follows engine
       CASE WHEN r9 >= 0.8 THEN (ms * 8)::numeric(10, 1) END AS vital_a,   -- only where sort = 5
       CASE WHEN r9 >= 0.8 THEN (queued * 3)::numeric(10, 1) END AS vital_b,
       CASE WHEN r9 >= 0.8 THEN (r5 * r5 * r6)::numeric(10, 4) END AS vital_c,
       CASE WHEN r9 >= 0.8 THEN (ms * 5 * r6)::numeric(10, 1) END AS vital_d,
       CASE WHEN r9 >= 0.8 THEN (queued * 9 * r5)::numeric(10, 1) END AS vital_e,
       to_char(t AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS') AS at_text,   -- the time as text
       ('{"g":"g' || floor(r8 * 40) || '","m":{"w":' || (ms * r6)::int || '}}')::jsonb AS bag
FROM (SELECT i, timestamptz '2026-03-01 00:00 UTC' + i * (2592000000 / :rows) * interval '1 ms' AS t,
             exp(5 + sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())) AS ms,
             1 - 40 * ln(1 - random()) AS queued,
             random() AS r1, random() AS r2, random() AS r3, random() AS r4, random() AS r5,
             random() AS r6, random() AS r7, random() AS r8, random() AS r9
      FROM generate_series(0, :rows - 1) AS i) AS s;

ALTER TABLE ev ADD bag_g text GENERATED ALWAYS AS (bag ->> 'g') STORED;

CREATE TABLE zones (zone int PRIMARY KEY, tz text);
INSERT INTO zones VALUES (0, 'UTC'), (1, 'Asia/Kolkata'), (2, 'America/Chicago'), (3, 'Europe/Oslo');
CREATE TABLE stations (station int PRIMARY KEY, zone int);
INSERT INTO stations SELECT i, i % 4 FROM generate_series(0, 49) AS i;
CREATE TABLE probes (probe int PRIMARY KEY, station int, quantity int);
INSERT INTO probes SELECT i, i % 50, i % 7 FROM generate_series(1, 200) AS i;
CREATE TABLE apps (app int PRIMARY KEY, title text);
INSERT INTO apps SELECT i, 'app-' || i FROM generate_series(0, 14) AS i;
CREATE TABLE ops (op int PRIMARY KEY, app int, side text, org int, edition int);
INSERT INTO ops SELECT i, i % 15, (ARRAY['inbound', 'outbound', 'local'])[1 + i / 15 % 3], 1 + i / 30, i
FROM generate_series(1, 300) AS i;
CREATE TABLE suites (suite int PRIMARY KEY, train text, traits text[]);
INSERT INTO suites SELECT i, 'train-' || i % 2, ARRAY['cloud-' || i % 3, 'net-' || i % 5] FROM generate_series(0, 59) AS i;
CREATE TABLE batches (batch int PRIMARY KEY, suite int, holder int, opened timestamptz);
INSERT INTO batches SELECT i, i % 60, 1 + i % 3, timestamptz '2026-03-01 00:00 UTC' + (i - 1) * interval '259200 ms'
FROM generate_series(1, 10000) AS i;
CREATE TABLE tariffs (engine text, since timestamptz, rate_in numeric, rate_out numeric, PRIMARY KEY (engine, since));
INSERT INTO tariffs SELECT 'engine-' || i, d, (i + 1) * 0.000001, (i + 1) * 0.000004
FROM generate_series(0, 11) AS i, unnest('{2026-01-01 00:00Z,2026-03-15 00:00Z}'::timestamptz[]) AS d;
CREATE TABLE members (member int PRIMARY KEY, nick text);
INSERT INTO members SELECT i, 'member-' || i FROM generate_series(1, 2000) AS i;

CREATE VIEW ev_priced AS
SELECT e.*, e.units_in * t.rate_in + e.units_out * t.rate_out AS charge,
       (extract(epoch FROM e.ceased) - extract(epoch FROM e.at))::float8 AS secs
FROM ev e LEFT JOIN LATERAL (SELECT * FROM tariffs t WHERE t.engine = e.engine AND t.since < e.at
                             ORDER BY t.since DESC LIMIT 1) t ON true;
CREATE VIEW ev_named AS
SELECT e.*, o.side, a.title FROM ev e LEFT JOIN ops o USING (op) LEFT JOIN apps a USING (app);
CREATE FUNCTION verdict(ending text, good boolean) RETURNS text IMMUTABLE LANGUAGE plpgsql AS
$$ BEGIN RETURN CASE WHEN good THEN 'up' WHEN ending = 'bad' THEN 'down' ELSE 'moot' END; END $$;

-- The kinds of btree that such applications already have.
CREATE INDEX bt_at ON ev (at);
CREATE INDEX bt_org ON ev (org, at);
CREATE INDEX bt_site ON ev (site, at);
CREATE INDEX bt_probe ON ev (probe, at);
CREATE INDEX bt_op ON ev (op);
CREATE INDEX bt_millis ON ev (org, at_millis);

RESET max_parallel_workers_per_gather;
VACUUM ANALYZE;
