-- TimescaleDB Toolkit's spellings, so that queries written for it run unchanged.

\echo Use "CREATE EXTENSION uddsketch_toolkit" to load this file. \quit

-- This script runs as a superuser on anyone's behalf. It searches uddsketch's schema alone and
-- passes arguments of exactly the declared types, so no other role's object can be mistaken for
-- one of uddsketch's. Function bodies are bound here, whatever the caller's search_path is.
SELECT pg_catalog.set_config(
    'search_path', pg_catalog.format('%s, pg_temp', extnamespace::pg_catalog.regnamespace), true
) FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'uddsketch';

-- Aggregates

CREATE FUNCTION @extschema@.uddsketch_toolkit_step(uddsketch_state, integer, float8, float8)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_toolkit_step_wrapper';
CREATE AGGREGATE @extschema@.uddsketch(size integer, max_error float8, value float8) (
    SFUNC = @extschema@.uddsketch_toolkit_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE
);

CREATE FUNCTION @extschema@.percentile_agg_step(uddsketch_state, float8) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'percentile_agg_step_wrapper';
CREATE AGGREGATE @extschema@.percentile_agg(value float8) (
    SFUNC = @extschema@.percentile_agg_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE
);

-- uddsketch(integer_column, 1024, 0.001) fits both argument orders equally well. An error is never
-- an integer, so this closer fit settles it for uddsketch's own.
CREATE FUNCTION @extschema@.uddsketch_integer_step(uddsketch_state, integer, integer, float8)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_integer_step_wrapper';
CREATE FUNCTION @extschema@.uddsketch_integer_frame_push(internal, integer, integer, float8)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_integer_frame_push_wrapper';
CREATE FUNCTION @extschema@.uddsketch_integer_frame_pop(internal, integer, integer, float8)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_integer_frame_pop_wrapper';
CREATE AGGREGATE @extschema@.uddsketch(value integer, max_buckets integer, error float8) (
    SFUNC = @extschema@.uddsketch_integer_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = @extschema@.uddsketch_integer_frame_push,
    MINVFUNC = @extschema@.uddsketch_integer_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);

-- Functions

CREATE FUNCTION @extschema@.approx_percentile(percentile float8, sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN approx_percentile(sketch, percentile, 'disc'::text);
CREATE FUNCTION @extschema@.approx_percentile_array(percentiles float8[], sketch uddsketch)
    RETURNS float8[]
    IMMUTABLE PARALLEL SAFE RETURN approx_percentile_array(sketch, percentiles, 'disc'::text);
CREATE FUNCTION @extschema@.approx_percentile_rank(value float8, sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN approx_percentile_rank(sketch, value);
CREATE FUNCTION @extschema@.error(sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN uddsketch_error(sketch);
CREATE FUNCTION @extschema@.mean(sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN uddsketch_mean(sketch);
CREATE FUNCTION @extschema@.num_vals(sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN uddsketch_count(sketch)::float8;
CREATE FUNCTION @extschema@.total(sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN uddsketch_sum(sketch);

-- Arrows. The right side of "sketch -> accessor()" is a value that says what to ask.

CREATE TYPE @extschema@.uddsketch_accessor AS (question text, argument float8);
CREATE TYPE @extschema@.uddsketch_array_accessor AS (percentiles float8[]);

CREATE FUNCTION @extschema@.approx_percentile(percentile float8) RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('percentile', percentile)::@extschema@.uddsketch_accessor;
CREATE FUNCTION @extschema@.approx_percentile_rank(value float8) RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('rank', value)::@extschema@.uddsketch_accessor;
CREATE FUNCTION @extschema@.error() RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('error', NULL)::@extschema@.uddsketch_accessor;
CREATE FUNCTION @extschema@.mean() RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('mean', NULL)::@extschema@.uddsketch_accessor;
CREATE FUNCTION @extschema@.num_vals() RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('count', NULL)::@extschema@.uddsketch_accessor;
CREATE FUNCTION @extschema@.approx_percentiles(percentiles float8[])
    RETURNS @extschema@.uddsketch_array_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW(percentiles)::@extschema@.uddsketch_array_accessor;

CREATE FUNCTION @extschema@.uddsketch_access(sketch uddsketch, accessor @extschema@.uddsketch_accessor)
    RETURNS float8 IMMUTABLE PARALLEL SAFE
    RETURN CASE (accessor).question
        WHEN 'percentile'::text THEN approx_percentile(sketch, (accessor).argument, 'disc'::text)
        WHEN 'rank'::text THEN approx_percentile_rank(sketch, (accessor).argument)
        WHEN 'error'::text THEN uddsketch_error(sketch)
        WHEN 'mean'::text THEN uddsketch_mean(sketch)
        WHEN 'count'::text THEN uddsketch_count(sketch)::float8
    END;
CREATE FUNCTION @extschema@.uddsketch_access_array(
    sketch uddsketch, accessor @extschema@.uddsketch_array_accessor
) RETURNS float8[] IMMUTABLE PARALLEL SAFE
    RETURN approx_percentile_array(sketch, (accessor).percentiles, 'disc'::text);

CREATE OPERATOR @extschema@.-> (
    LEFTARG = uddsketch, RIGHTARG = @extschema@.uddsketch_accessor,
    FUNCTION = @extschema@.uddsketch_access
);
CREATE OPERATOR @extschema@.-> (
    LEFTARG = uddsketch, RIGHTARG = @extschema@.uddsketch_array_accessor,
    FUNCTION = @extschema@.uddsketch_access_array
);

-- Comments

COMMENT ON AGGREGATE @extschema@.uddsketch(integer, float8, float8) IS 'uddsketch(value, size, max_error)';
COMMENT ON AGGREGATE @extschema@.uddsketch(integer, integer, float8) IS 'uddsketch(value::float8, max_buckets, error)';
COMMENT ON AGGREGATE @extschema@.percentile_agg(float8) IS 'uddsketch(value, 200, 0.001)';
COMMENT ON FUNCTION @extschema@.uddsketch_toolkit_step IS 'adds a row';
COMMENT ON FUNCTION @extschema@.percentile_agg_step IS 'adds a row';
COMMENT ON FUNCTION @extschema@.uddsketch_integer_step IS 'adds a row';
COMMENT ON FUNCTION @extschema@.uddsketch_integer_frame_push IS 'a row enters a frame';
COMMENT ON FUNCTION @extschema@.uddsketch_integer_frame_pop IS 'a row leaves a frame';
COMMENT ON FUNCTION @extschema@.approx_percentile(float8, uddsketch) IS 'a percentile';
COMMENT ON FUNCTION @extschema@.approx_percentile_array(float8[], uddsketch) IS 'percentiles';
COMMENT ON FUNCTION @extschema@.approx_percentile_rank(float8, uddsketch) IS 'a share of values';
COMMENT ON FUNCTION @extschema@.error(uddsketch) IS 'uddsketch_error';
COMMENT ON FUNCTION @extschema@.mean(uddsketch) IS 'uddsketch_mean';
COMMENT ON FUNCTION @extschema@.num_vals(uddsketch) IS 'uddsketch_count, as float8';
COMMENT ON FUNCTION @extschema@.total(uddsketch) IS 'uddsketch_sum';
COMMENT ON FUNCTION @extschema@.approx_percentile(float8) IS 'for the right of ->';
COMMENT ON FUNCTION @extschema@.approx_percentile_rank(float8) IS 'for the right of ->';
COMMENT ON FUNCTION @extschema@.approx_percentiles(float8[]) IS 'for the right of ->';
COMMENT ON FUNCTION @extschema@.error() IS 'for the right of ->';
COMMENT ON FUNCTION @extschema@.mean() IS 'for the right of ->';
COMMENT ON FUNCTION @extschema@.num_vals() IS 'for the right of ->';
COMMENT ON FUNCTION @extschema@.uddsketch_access IS 'implements ->';
COMMENT ON FUNCTION @extschema@.uddsketch_access_array IS 'implements ->';
