\echo Use "CREATE EXTENSION uddsketch_toolkit" to load this file. \quit

-- The start of every script of uddsketch_toolkit, which has TimescaleDB Toolkit's spellings.

-- This script runs as a superuser on anyone's behalf. It searches uddsketch's schema alone and
-- passes arguments of exactly the declared types, so no other role's object can be mistaken for
-- one of uddsketch's. Function bodies are bound here, whatever the caller's search_path is.
SELECT pg_catalog.set_config(
    'search_path', pg_catalog.format('%s, pg_temp', extnamespace::pg_catalog.regnamespace), true
) FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'uddsketch';

-- The planner support function, declared again so that the extensions can be updated in any order.

CREATE FUNCTION @extschema@.uddsketch_toolkit_planner_support(request internal) RETURNS internal
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_planner_support';
COMMENT ON FUNCTION @extschema@.uddsketch_toolkit_planner_support(internal) IS
    'loads the library during planning';

-- The aggregates, in Toolkit's argument order.

CREATE FUNCTION @extschema@.uddsketch_toolkit_step(uddsketch_state, integer, float8, float8)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT @extschema@.uddsketch_toolkit_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_toolkit_step_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_toolkit_step IS 'adds a row';

CREATE FUNCTION @extschema@.uddsketch_toolkit_frame_push(
    frame internal, size integer, max_error float8, value float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_toolkit_frame_push_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_toolkit_frame_push(internal, integer, float8, float8) IS
    'a row enters a frame';

CREATE FUNCTION @extschema@.uddsketch_toolkit_frame_pop(
    frame internal, size integer, max_error float8, value float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_toolkit_frame_pop_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_toolkit_frame_pop(internal, integer, float8, float8) IS
    'a row leaves a frame';

CREATE AGGREGATE @extschema@.uddsketch(size integer, max_error float8, value float8) (
    SFUNC = @extschema@.uddsketch_toolkit_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = @extschema@.uddsketch_toolkit_frame_push,
    MINVFUNC = @extschema@.uddsketch_toolkit_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE @extschema@.uddsketch(integer, float8, float8) IS
    'uddsketch(value, size, max_error)';

CREATE FUNCTION @extschema@.percentile_agg_step(uddsketch_state, float8) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT @extschema@.uddsketch_toolkit_planner_support
    AS 'MODULE_PATHNAME', 'percentile_agg_step_wrapper';
COMMENT ON FUNCTION @extschema@.percentile_agg_step IS 'adds a row';

CREATE FUNCTION @extschema@.percentile_agg_frame_push(frame internal, value float8) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'percentile_agg_frame_push_wrapper';
COMMENT ON FUNCTION @extschema@.percentile_agg_frame_push(internal, float8) IS
    'a row enters a frame';

CREATE AGGREGATE @extschema@.percentile_agg(value float8) (
    SFUNC = @extschema@.percentile_agg_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = @extschema@.percentile_agg_frame_push,
    MINVFUNC = uddsketch_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE @extschema@.percentile_agg(float8) IS 'uddsketch(value, 200, 0.001)';

-- uddsketch(integer_column, 1024, 0.001) fits both argument orders equally well. An error is never
-- an integer, so this closer fit settles it for uddsketch's own.

CREATE FUNCTION @extschema@.uddsketch_integer_step(uddsketch_state, integer, integer, float8)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT @extschema@.uddsketch_toolkit_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_integer_step_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_integer_step IS 'adds a row';

CREATE FUNCTION @extschema@.uddsketch_integer_frame_push(internal, integer, integer, float8)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_integer_frame_push_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_integer_frame_push IS 'a row enters a frame';

CREATE FUNCTION @extschema@.uddsketch_integer_frame_pop(internal, integer, integer, float8)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_integer_frame_pop_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_integer_frame_pop IS 'a row leaves a frame';

CREATE AGGREGATE @extschema@.uddsketch(value integer, max_buckets integer, error float8) (
    SFUNC = @extschema@.uddsketch_integer_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = @extschema@.uddsketch_integer_frame_push,
    MINVFUNC = @extschema@.uddsketch_integer_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE @extschema@.uddsketch(integer, integer, float8) IS
    'uddsketch(value::float8, max_buckets, error)';

-- Drivers send a small budget as smallint, which would fit Toolkit's max_error best.

CREATE FUNCTION @extschema@.uddsketch_smallint_step(
    state uddsketch_state, value integer, max_buckets smallint, error float8
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT @extschema@.uddsketch_toolkit_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_integer_step_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_smallint_step(
    uddsketch_state, integer, smallint, float8
) IS 'adds a row';

CREATE FUNCTION @extschema@.uddsketch_smallint_frame_push(
    frame internal, value integer, max_buckets smallint, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_integer_frame_push_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_smallint_frame_push(
    internal, integer, smallint, float8
) IS 'a row enters a frame';

CREATE FUNCTION @extschema@.uddsketch_smallint_frame_pop(
    frame internal, value integer, max_buckets smallint, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_integer_frame_pop_wrapper';
COMMENT ON FUNCTION @extschema@.uddsketch_smallint_frame_pop(internal, integer, smallint, float8) IS
    'a row leaves a frame';

CREATE AGGREGATE @extschema@.uddsketch(value integer, max_buckets smallint, error float8) (
    SFUNC = @extschema@.uddsketch_smallint_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = @extschema@.uddsketch_smallint_frame_push,
    MINVFUNC = @extschema@.uddsketch_smallint_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE @extschema@.uddsketch(integer, smallint, float8) IS
    'uddsketch(value::float8, max_buckets, error)';

-- The functions, in Toolkit's argument order. They have no COST, because they are inlined.

CREATE FUNCTION @extschema@.approx_percentile(percentile float8, sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN approx_percentile(sketch, percentile, 'disc'::text);
COMMENT ON FUNCTION @extschema@.approx_percentile(float8, uddsketch) IS
    'approx_percentile(sketch, percentile)';

CREATE FUNCTION @extschema@.approx_percentile_array(percentiles float8[], sketch uddsketch)
    RETURNS float8[]
    IMMUTABLE PARALLEL SAFE RETURN approx_percentile_array(sketch, percentiles, 'disc'::text);
COMMENT ON FUNCTION @extschema@.approx_percentile_array(float8[], uddsketch) IS
    'approx_percentile_array(sketch, percentiles)';

CREATE FUNCTION @extschema@.approx_percentile_rank(value float8, sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN approx_percentile_rank(sketch, value);
COMMENT ON FUNCTION @extschema@.approx_percentile_rank(float8, uddsketch) IS
    'approx_percentile_rank(sketch, value)';

CREATE FUNCTION @extschema@.error(sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN uddsketch_error(sketch);
COMMENT ON FUNCTION @extschema@.error(uddsketch) IS 'uddsketch_error';

CREATE FUNCTION @extschema@.mean(sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN uddsketch_mean(sketch);
COMMENT ON FUNCTION @extschema@.mean(uddsketch) IS 'uddsketch_mean';

CREATE FUNCTION @extschema@.num_vals(sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN uddsketch_count(sketch)::float8;
COMMENT ON FUNCTION @extschema@.num_vals(uddsketch) IS 'uddsketch_count, as float8';

CREATE FUNCTION @extschema@.total(sketch uddsketch) RETURNS float8
    IMMUTABLE PARALLEL SAFE RETURN uddsketch_sum(sketch);
COMMENT ON FUNCTION @extschema@.total(uddsketch) IS 'uddsketch_sum';

-- Arrows. The right side of "sketch -> accessor()" is a value that says what to ask.

CREATE TYPE @extschema@.uddsketch_accessor AS (question text, argument float8);

CREATE TYPE @extschema@.uddsketch_array_accessor AS (percentiles float8[]);

CREATE FUNCTION @extschema@.approx_percentile(percentile float8)
    RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('percentile', percentile)::@extschema@.uddsketch_accessor;
COMMENT ON FUNCTION @extschema@.approx_percentile(float8) IS
    'makes the right-hand side of the -> operator';

CREATE FUNCTION @extschema@.approx_percentile_rank(value float8)
    RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('rank', value)::@extschema@.uddsketch_accessor;
COMMENT ON FUNCTION @extschema@.approx_percentile_rank(float8) IS
    'makes the right-hand side of the -> operator';

CREATE FUNCTION @extschema@.error() RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('error', NULL)::@extschema@.uddsketch_accessor;
COMMENT ON FUNCTION @extschema@.error() IS 'makes the right-hand side of the -> operator';

CREATE FUNCTION @extschema@.mean() RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('mean', NULL)::@extschema@.uddsketch_accessor;
COMMENT ON FUNCTION @extschema@.mean() IS 'makes the right-hand side of the -> operator';

CREATE FUNCTION @extschema@.num_vals() RETURNS @extschema@.uddsketch_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW('count', NULL)::@extschema@.uddsketch_accessor;
COMMENT ON FUNCTION @extschema@.num_vals() IS 'makes the right-hand side of the -> operator';

CREATE FUNCTION @extschema@.approx_percentiles(percentiles float8[])
    RETURNS @extschema@.uddsketch_array_accessor
    IMMUTABLE PARALLEL SAFE RETURN ROW(percentiles)::@extschema@.uddsketch_array_accessor;
COMMENT ON FUNCTION @extschema@.approx_percentiles(float8[]) IS
    'makes the right-hand side of the -> operator';

CREATE FUNCTION @extschema@.uddsketch_access(
    sketch uddsketch, accessor @extschema@.uddsketch_accessor
) RETURNS float8 IMMUTABLE PARALLEL SAFE
    RETURN CASE (accessor).question
        WHEN 'percentile'::text THEN approx_percentile(sketch, (accessor).argument, 'disc'::text)
        WHEN 'rank'::text THEN approx_percentile_rank(sketch, (accessor).argument)
        WHEN 'error'::text THEN uddsketch_error(sketch)
        WHEN 'mean'::text THEN uddsketch_mean(sketch)
        WHEN 'count'::text THEN uddsketch_count(sketch)::float8
    END;
COMMENT ON FUNCTION @extschema@.uddsketch_access IS 'implements ->';

CREATE FUNCTION @extschema@.uddsketch_access_array(
    sketch uddsketch, accessor @extschema@.uddsketch_array_accessor
) RETURNS float8[] IMMUTABLE PARALLEL SAFE
    RETURN approx_percentile_array(sketch, (accessor).percentiles, 'disc'::text);
COMMENT ON FUNCTION @extschema@.uddsketch_access_array IS 'implements ->';

CREATE OPERATOR @extschema@.-> (
    LEFTARG = uddsketch, RIGHTARG = @extschema@.uddsketch_accessor,
    FUNCTION = @extschema@.uddsketch_access
);

CREATE OPERATOR @extschema@.-> (
    LEFTARG = uddsketch, RIGHTARG = @extschema@.uddsketch_array_accessor,
    FUNCTION = @extschema@.uddsketch_access_array
);
