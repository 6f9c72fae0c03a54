\echo Use "ALTER EXTENSION uddsketch_toolkit UPDATE" to load this file. \quit

-- As in the install script, and for its reasons.
SELECT pg_catalog.set_config(
    'search_path', pg_catalog.format('%s, pg_temp', extnamespace::pg_catalog.regnamespace), true
) FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'uddsketch';
