\echo Use "ALTER EXTENSION uddsketch_toolkit UPDATE" to load this file. \quit

-- The start of every script of uddsketch_toolkit, which has TimescaleDB Toolkit's spellings.

-- This script runs as a superuser on anyone's behalf. It searches uddsketch's schema alone and
-- passes arguments of exactly the declared types, so no other role's object can be mistaken for
-- one of uddsketch's. Function bodies are bound here, whatever the caller's search_path is.
SELECT pg_catalog.set_config(
    'search_path', pg_catalog.format('%s, pg_temp', extnamespace::pg_catalog.regnamespace), true
) FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'uddsketch';

-- What the update to this version changes in objects that were already released.
