-- The table of the golden index files of format 2. Never change it.
-- Its columns take every encoding. One note is too long to be stored.
CREATE TABLE golden (v float8, at timestamptz, k integer, service text, n bigint, day date, r real,
                     root float8, code bigint, cost numeric, huge numeric, id uuid, flag boolean, note text);
INSERT INTO golden
SELECT CASE WHEN i = 7 THEN 'NaN' WHEN i = 8 THEN pi() WHEN i % 50 > 0 THEN (i * 7919 % 10007 - 999) / 100::float8 END AS v,
       '2024-01-01Z'::timestamptz + nullif(i, 9) * interval '7 min' AS at, nullif(i % 3, 2) AS k,
       's' || i % 2 AS service, i * 1000000007::bigint AS n, '2024-01-01'::date + i / 200 AS day,
       (i / 10.0)::real AS r, sqrt(i::float8) AS root, (i % 4 - 1) * 1000000000000007 AS code,
       round(i / 7.0, i % 3) AS cost, i % 5 * 1e30 AS huge, lpad(to_hex(i), 32, '0')::uuid AS id,
       nullif(i % 3, 0) = 1 AS flag, lpad(i::text, CASE i WHEN 300 THEN 1500 ELSE 100 END, '.') AS note
FROM generate_series(1, 910) i;

-- The indexes were built here. This row has marked the last page.
INSERT INTO golden (v, at, n, day, note) VALUES (1e6, '2030-01-01Z', -1, '2030-01-01', repeat('.', 400));
