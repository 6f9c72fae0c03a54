-- What the planner is told of 1.0.0's functions.
--
-- A cost is the CPU time of a call on a default sketch of 1,000 lognormal values, rounded to 1, 2
-- or 5. Its unit is a fifth of what count(*) takes for a row, which the planner prices at five
-- operators. Above 10, a call in a select list waits until after a sort and its LIMIT.

-- Input and output. PostgreSQL's building and printing of jsonb is most of those two costs.
ALTER FUNCTION uddsketch_in(cstring) COST 5000;
ALTER FUNCTION uddsketch_out(uddsketch) COST 1000;
ALTER FUNCTION uddsketch_recv(internal) COST 2000;
ALTER FUNCTION uddsketch_from_bytea(bytea) COST 2000;
ALTER FUNCTION uddsketch_to_json(uddsketch) COST 1000;
ALTER FUNCTION uddsketch_from_jsonb(jsonb) COST 20000;
ALTER FUNCTION uddsketch_to_jsonb(uddsketch) COST 20000;
ALTER FUNCTION uddsketch_hash(uddsketch) COST 20;
ALTER FUNCTION uddsketch_hash_extended(uddsketch, bigint) COST 20;

-- Aggregates. A group's own costs are for a dozen values: a large group's are lost in its rows',
-- and overstating a small group's would talk the planner out of parallel aggregation. Combining
-- also bears the sending and sorting of a state, which the planner takes to be 36 bytes wide.
ALTER FUNCTION uddsketch_step(uddsketch_state, float8) COST 2;
ALTER FUNCTION uddsketch_step(uddsketch_state, float8, integer) COST 2;
ALTER FUNCTION uddsketch_step(uddsketch_state, float8, integer, float8) COST 2;
ALTER FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint) COST 2;
ALTER FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint, integer) COST 2;
ALTER FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint, integer, float8) COST 2;
ALTER FUNCTION uddsketch_rollup_step(uddsketch_state, uddsketch) COST 100;
ALTER FUNCTION uddsketch_combine(uddsketch_state, uddsketch_state) COST 50;
ALTER FUNCTION uddsketch_final(uddsketch_state) COST 20;
ALTER FUNCTION uddsketch_state_in(cstring) COST 50;
ALTER FUNCTION uddsketch_state_out(uddsketch_state) COST 50;
ALTER FUNCTION uddsketch_state_recv(internal) COST 50;
ALTER FUNCTION uddsketch_state_send(uddsketch_state) COST 50;
ALTER FUNCTION uddsketch_empty(integer, float8) COST 10;

-- Frames
ALTER FUNCTION uddsketch_frame_push(internal, float8) COST 20;
ALTER FUNCTION uddsketch_frame_push(internal, float8, integer) COST 20;
ALTER FUNCTION uddsketch_frame_push(internal, float8, integer, float8) COST 20;
ALTER FUNCTION uddsketch_frame_pop(internal, float8) COST 20;
ALTER FUNCTION uddsketch_frame_pop(internal, float8, integer) COST 20;
ALTER FUNCTION uddsketch_frame_pop(internal, float8, integer, float8) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint, integer) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint, integer, float8) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint, integer) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint, integer, float8) COST 20;
ALTER FUNCTION uddsketch_frame_final(internal) COST 200;
ALTER FUNCTION uddsketch_rollup_frame_push(internal, uddsketch) COST 500;
ALTER FUNCTION uddsketch_rollup_frame_pop(internal, uddsketch) COST 500;
ALTER FUNCTION uddsketch_rollup_frame_final(internal) COST 500;

-- Questions
ALTER FUNCTION uddsketch_count(uddsketch) COST 10;
ALTER FUNCTION uddsketch_error(uddsketch) COST 10;
ALTER FUNCTION uddsketch_sum(uddsketch) COST 10;
ALTER FUNCTION uddsketch_mean(uddsketch) COST 10;
ALTER FUNCTION uddsketch_min(uddsketch) COST 10;
ALTER FUNCTION uddsketch_max(uddsketch) COST 10;
ALTER FUNCTION uddsketch_info(uddsketch) COST 100;
ALTER FUNCTION approx_percentile(uddsketch, float8, text) COST 50;
ALTER FUNCTION approx_percentile_array(uddsketch, float8[], text) COST 100;
ALTER FUNCTION approx_percentile_bounds(uddsketch, float8, text) COST 100;
ALTER FUNCTION approx_percentile_rank(uddsketch, float8) COST 50;
ALTER FUNCTION approx_percentile_rank_bounds(uddsketch, float8) COST 100;
ALTER FUNCTION approx_trimmed_mean(uddsketch, float8, float8) COST 1000;
ALTER FUNCTION uddsketch_buckets(uddsketch) COST 20000 ROWS 800;
ALTER FUNCTION uddsketch_histogram(uddsketch, integer) COST 10000;

-- Choosing parameters
ALTER FUNCTION uddsketch_error_bound(float8, float8, integer, float8) COST 10;
ALTER FUNCTION uddsketch_buckets_needed(float8, float8, float8) COST 2;
ALTER FUNCTION uddsketch_initial_error(float8, integer) COST 20;

-- Changes
ALTER FUNCTION uddsketch_add(uddsketch, float8, bigint) COST 50;
ALTER FUNCTION uddsketch_add_array(uddsketch, float8[]) COST 2000;
ALTER FUNCTION uddsketch_remove(uddsketch, float8, bigint) COST 5000;
ALTER FUNCTION uddsketch_merge(uddsketch, uddsketch) COST 1000;
ALTER FUNCTION uddsketch_subtract(uddsketch, uddsketch) COST 1000;
ALTER FUNCTION uddsketch_resize(uddsketch, integer) COST 500;
ALTER FUNCTION uddsketch_resize(uddsketch, integer, float8) COST 2000;

-- Exchange. A point has 160 slots, and a request 100 points.
ALTER FUNCTION uddsketch_from_toolkit(text) COST 50000;
ALTER FUNCTION uddsketch_from_otel(jsonb) COST 2000;
ALTER FUNCTION uddsketch_from_otel(
    integer, bigint, integer, bigint[], integer, bigint[], float8, float8, float8, float8
) COST 200;
ALTER FUNCTION uddsketch_otel_points(jsonb) COST 200000;
ALTER FUNCTION uddsketch_to_otel(uddsketch, integer) COST 2000;
ALTER FUNCTION uddsketch_from_datadog(bytea, text) COST 5000;
ALTER FUNCTION uddsketch_to_datadog(uddsketch, text) COST 1000;
-- What the planner calls in place of the exact aggregates, when uddsketch.percentile_error is set.
-- None is STRICT: a NULL fraction would fold the aggregate away, and any error in its argument too.

CREATE FUNCTION uddsketch_percentile_cont(s uddsketch, fraction float8) RETURNS float8
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'uddsketch_percentile_cont_wrapper';
COMMENT ON FUNCTION uddsketch_percentile_cont(uddsketch, float8) IS
    'stands in for percentile_cont in a plan';

CREATE FUNCTION uddsketch_percentile_cont_array(s uddsketch, fractions float8[]) RETURNS float8[]
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 200
    AS 'MODULE_PATHNAME', 'uddsketch_percentile_cont_array_wrapper';
COMMENT ON FUNCTION uddsketch_percentile_cont_array(uddsketch, float8[]) IS
    'stands in for percentile_cont of an array in a plan';

CREATE FUNCTION uddsketch_percentile_disc(s uddsketch, fraction float8, result_type regtype)
    RETURNS float8
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'uddsketch_percentile_disc_wrapper';
COMMENT ON FUNCTION uddsketch_percentile_disc(uddsketch, float8, regtype) IS
    'stands in for percentile_disc in a plan, before a cast to result_type';

CREATE FUNCTION uddsketch_percentile_disc_array(
    s uddsketch, fractions float8[], result_type regtype
) RETURNS float8[]
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100
    AS 'MODULE_PATHNAME', 'uddsketch_percentile_disc_array_wrapper';
COMMENT ON FUNCTION uddsketch_percentile_disc_array(uddsketch, float8[], regtype) IS
    'stands in for percentile_disc of an array in a plan, before a cast to result_type';
-- The aggregates over numeric values, which are read without the cast's detour through text.
--
-- No other call comes here: among number types PostgreSQL prefers float8.

CREATE FUNCTION uddsketch_numeric_step(state uddsketch_state, value numeric) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 AS 'MODULE_PATHNAME', 'uddsketch_numeric_step';
COMMENT ON FUNCTION uddsketch_numeric_step(uddsketch_state, numeric) IS 'adds a row to a state';
CREATE FUNCTION uddsketch_numeric_frame_push(frame internal, value numeric) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_frame_push(internal, numeric) IS 'a row enters a frame';
CREATE FUNCTION uddsketch_numeric_frame_pop(frame internal, value numeric) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_frame_pop(internal, numeric) IS 'a row leaves a frame';
CREATE AGGREGATE uddsketch(value numeric) (
    SFUNC = uddsketch_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_numeric_frame_push, MINVFUNC = uddsketch_numeric_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch(numeric) IS
    'a sketch of the values with the default budget and grid';

CREATE FUNCTION uddsketch_numeric_step(
    state uddsketch_state, value numeric, max_buckets integer
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 AS 'MODULE_PATHNAME', 'uddsketch_numeric_step';
COMMENT ON FUNCTION uddsketch_numeric_step(uddsketch_state, numeric, integer) IS
    'adds a row to a state';
CREATE FUNCTION uddsketch_numeric_frame_push(
    frame internal, value numeric, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_frame_push(internal, numeric, integer) IS
    'a row enters a frame';
CREATE FUNCTION uddsketch_numeric_frame_pop(
    frame internal, value numeric, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_frame_pop(internal, numeric, integer) IS
    'a row leaves a frame';
CREATE AGGREGATE uddsketch(value numeric, max_buckets integer) (
    SFUNC = uddsketch_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_numeric_frame_push, MINVFUNC = uddsketch_numeric_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch(numeric, integer) IS
    'a sketch of the values with at most max_buckets buckets';

CREATE FUNCTION uddsketch_numeric_step(
    state uddsketch_state, value numeric, max_buckets integer, error float8
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 AS 'MODULE_PATHNAME', 'uddsketch_numeric_step';
COMMENT ON FUNCTION uddsketch_numeric_step(uddsketch_state, numeric, integer, float8) IS
    'adds a row to a state';
CREATE FUNCTION uddsketch_numeric_frame_push(
    frame internal, value numeric, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_frame_push(internal, numeric, integer, float8) IS
    'a row enters a frame';
CREATE FUNCTION uddsketch_numeric_frame_pop(
    frame internal, value numeric, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_frame_pop(internal, numeric, integer, float8) IS
    'a row leaves a frame';
CREATE AGGREGATE uddsketch(value numeric, max_buckets integer, error float8) (
    SFUNC = uddsketch_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_numeric_frame_push, MINVFUNC = uddsketch_numeric_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch(numeric, integer, float8) IS
    'a sketch of the values that keeps the relative error until max_buckets buckets are full';

CREATE FUNCTION uddsketch_weighted_numeric_step(
    state uddsketch_state, value numeric, weight bigint
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_step';
COMMENT ON FUNCTION uddsketch_weighted_numeric_step(uddsketch_state, numeric, bigint) IS
    'adds a row to a state';
CREATE FUNCTION uddsketch_weighted_numeric_frame_push(
    frame internal, value numeric, weight bigint
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_numeric_frame_push(internal, numeric, bigint) IS
    'a row enters a frame';
CREATE FUNCTION uddsketch_weighted_numeric_frame_pop(
    frame internal, value numeric, weight bigint
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_numeric_frame_pop(internal, numeric, bigint) IS
    'a row leaves a frame';
CREATE AGGREGATE uddsketch_weighted(value numeric, weight bigint) (
    SFUNC = uddsketch_weighted_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_weighted_numeric_frame_push, MINVFUNC = uddsketch_weighted_numeric_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(numeric, bigint) IS
    'a sketch of weighted values with the default budget and grid';

CREATE FUNCTION uddsketch_weighted_numeric_step(
    state uddsketch_state, value numeric, weight bigint, max_buckets integer
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_step';
COMMENT ON FUNCTION uddsketch_weighted_numeric_step(uddsketch_state, numeric, bigint, integer) IS
    'adds a row to a state';
CREATE FUNCTION uddsketch_weighted_numeric_frame_push(
    frame internal, value numeric, weight bigint, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_numeric_frame_push(internal, numeric, bigint, integer) IS
    'a row enters a frame';
CREATE FUNCTION uddsketch_weighted_numeric_frame_pop(
    frame internal, value numeric, weight bigint, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_numeric_frame_pop(internal, numeric, bigint, integer) IS
    'a row leaves a frame';
CREATE AGGREGATE uddsketch_weighted(value numeric, weight bigint, max_buckets integer) (
    SFUNC = uddsketch_weighted_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_weighted_numeric_frame_push, MINVFUNC = uddsketch_weighted_numeric_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(numeric, bigint, integer) IS
    'a sketch of weighted values with at most max_buckets buckets';

CREATE FUNCTION uddsketch_weighted_numeric_step(
    state uddsketch_state, value numeric, weight bigint, max_buckets integer, error float8
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_step';
COMMENT ON FUNCTION uddsketch_weighted_numeric_step(
    uddsketch_state, numeric, bigint, integer, float8
) IS 'adds a row to a state';
CREATE FUNCTION uddsketch_weighted_numeric_frame_push(
    frame internal, value numeric, weight bigint, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_numeric_frame_push(
    internal, numeric, bigint, integer, float8
) IS 'a row enters a frame';
CREATE FUNCTION uddsketch_weighted_numeric_frame_pop(
    frame internal, value numeric, weight bigint, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_numeric_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_numeric_frame_pop(
    internal, numeric, bigint, integer, float8
) IS 'a row leaves a frame';
CREATE AGGREGATE uddsketch_weighted(
    value numeric, weight bigint, max_buckets integer, error float8
) (
    SFUNC = uddsketch_weighted_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_weighted_numeric_frame_push, MINVFUNC = uddsketch_weighted_numeric_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(numeric, bigint, integer, float8) IS
    'a sketch of weighted values that keeps the relative error until max_buckets buckets are full';
-- Whole numeric weights, such as sum(bigint) gives.
--
-- An integer or untyped weight fits bigint and numeric equally well, so overloads on (float8,
-- numeric) would make such calls ambiguous. A domain takes all that float8 takes but is a worse
-- fit, so these overloads are chosen only where the weight is a numeric.
CREATE DOMAIN uddsketch_float8 AS float8;
COMMENT ON DOMAIN uddsketch_float8 IS 'float8, in overloads that yield to the others; not for storage';

CREATE FUNCTION uddsketch_add(s uddsketch, value uddsketch_float8, weight numeric) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_add_wrapper';
COMMENT ON FUNCTION uddsketch_add(uddsketch, uddsketch_float8, numeric) IS
    'a sketch with a value added';

CREATE FUNCTION uddsketch_remove(
    s uddsketch, value uddsketch_float8, weight numeric
) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_remove_wrapper';
COMMENT ON FUNCTION uddsketch_remove(uddsketch, uddsketch_float8, numeric) IS
    'a sketch without a value that was added';

CREATE FUNCTION uddsketch_numeric_weight_step(
    state uddsketch_state, value uddsketch_float8, weight numeric
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_step';
COMMENT ON FUNCTION uddsketch_numeric_weight_step(uddsketch_state, uddsketch_float8, numeric) IS
    'adds a row to a state';
CREATE FUNCTION uddsketch_numeric_weight_frame_push(
    frame internal, value uddsketch_float8, weight numeric
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_weight_frame_push(internal, uddsketch_float8, numeric) IS
    'a row enters a frame';
CREATE FUNCTION uddsketch_numeric_weight_frame_pop(
    frame internal, value uddsketch_float8, weight numeric
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_weight_frame_pop(internal, uddsketch_float8, numeric) IS
    'a row leaves a frame';
CREATE AGGREGATE uddsketch_weighted(value uddsketch_float8, weight numeric) (
    SFUNC = uddsketch_numeric_weight_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_numeric_weight_frame_push, MINVFUNC = uddsketch_numeric_weight_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(uddsketch_float8, numeric) IS
    'a sketch of weighted values with the default budget and grid';

CREATE FUNCTION uddsketch_numeric_weight_step(
    state uddsketch_state, value uddsketch_float8, weight numeric, max_buckets integer
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_step';
COMMENT ON FUNCTION uddsketch_numeric_weight_step(
    uddsketch_state, uddsketch_float8, numeric, integer
) IS 'adds a row to a state';
CREATE FUNCTION uddsketch_numeric_weight_frame_push(
    frame internal, value uddsketch_float8, weight numeric, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_weight_frame_push(
    internal, uddsketch_float8, numeric, integer
) IS 'a row enters a frame';
CREATE FUNCTION uddsketch_numeric_weight_frame_pop(
    frame internal, value uddsketch_float8, weight numeric, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_weight_frame_pop(
    internal, uddsketch_float8, numeric, integer
) IS 'a row leaves a frame';
CREATE AGGREGATE uddsketch_weighted(value uddsketch_float8, weight numeric, max_buckets integer) (
    SFUNC = uddsketch_numeric_weight_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_numeric_weight_frame_push, MINVFUNC = uddsketch_numeric_weight_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(uddsketch_float8, numeric, integer) IS
    'a sketch of weighted values with at most max_buckets buckets';

CREATE FUNCTION uddsketch_numeric_weight_step(
    state uddsketch_state, value uddsketch_float8, weight numeric, max_buckets integer, error float8
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_step';
COMMENT ON FUNCTION uddsketch_numeric_weight_step(
    uddsketch_state, uddsketch_float8, numeric, integer, float8
) IS 'adds a row to a state';
CREATE FUNCTION uddsketch_numeric_weight_frame_push(
    frame internal, value uddsketch_float8, weight numeric, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_weight_frame_push(
    internal, uddsketch_float8, numeric, integer, float8
) IS 'a row enters a frame';
CREATE FUNCTION uddsketch_numeric_weight_frame_pop(
    frame internal, value uddsketch_float8, weight numeric, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_numeric_weight_frame_pop(
    internal, uddsketch_float8, numeric, integer, float8
) IS 'a row leaves a frame';
CREATE AGGREGATE uddsketch_weighted(
    value uddsketch_float8, weight numeric, max_buckets integer, error float8
) (
    SFUNC = uddsketch_numeric_weight_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_numeric_weight_frame_push, MINVFUNC = uddsketch_numeric_weight_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(uddsketch_float8, numeric, integer, float8) IS
    'a sketch of weighted values that keeps the relative error until max_buckets buckets are full';
-- OTLP requests as they are sent, and the intervals of cumulative series.

CREATE FUNCTION uddsketch_read_otlp(request bytea)
    RETURNS TABLE (
        name text, unit text, scope jsonb, resource jsonb, attributes jsonb, start_time timestamptz,
        end_time timestamptz, temporality text, sketch uddsketch, problem text
    )
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200000 ROWS 100
    AS 'MODULE_PATHNAME', 'uddsketch_read_otlp_wrapper';
COMMENT ON FUNCTION uddsketch_read_otlp(bytea) IS
    'the histogram points of an OTLP request in protobuf, JSON or JSON Lines, gzipped or not';

CREATE FUNCTION uddsketch_read_otlp(request text)
    RETURNS TABLE (
        name text, unit text, scope jsonb, resource jsonb, attributes jsonb, start_time timestamptz,
        end_time timestamptz, temporality text, sketch uddsketch, problem text
    )
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500000 ROWS 100
    AS 'MODULE_PATHNAME', 'uddsketch_read_otlp_text_wrapper';
COMMENT ON FUNCTION uddsketch_read_otlp(text) IS
    'the histogram points of an OTLP request in JSON or JSON Lines';

CREATE FUNCTION uddsketch_read_otlp(request jsonb)
    RETURNS TABLE (
        name text, unit text, scope jsonb, resource jsonb, attributes jsonb, start_time timestamptz,
        end_time timestamptz, temporality text, sketch uddsketch, problem text
    )
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000000 ROWS 100
    AS 'MODULE_PATHNAME', 'uddsketch_read_otlp_jsonb_wrapper';
COMMENT ON FUNCTION uddsketch_read_otlp(jsonb) IS
    'the histogram points of an OTLP request in JSON';

CREATE FUNCTION uddsketch_increase(s uddsketch, previous uddsketch) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000
    AS 'MODULE_PATHNAME', 'uddsketch_increase_wrapper';
COMMENT ON FUNCTION uddsketch_increase(uddsketch, uddsketch) IS
    'what a cumulative series gained: s - previous, or s after a reset';
-- With "main", a row past 2 kB sent its labels to TOAST before any sketch. Columns that exist keep
-- their setting.
ALTER TYPE uddsketch SET (STORAGE = extended);

-- Values that are counted in steps, and counts between given edges

CREATE FUNCTION uddsketch_decimals(s uddsketch) RETURNS integer
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'uddsketch_decimals_wrapper';
COMMENT ON FUNCTION uddsketch_decimals(uddsketch) IS
    'the fewest decimals, up to 6, that every value has; NULL if unknown';

CREATE FUNCTION uddsketch_set_decimals(s uddsketch, decimals integer) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2000 AS 'MODULE_PATHNAME', 'uddsketch_set_decimals_wrapper';
COMMENT ON FUNCTION uddsketch_set_decimals(uddsketch, integer) IS
    'the sketch with decimals that its owner knows; NULL forgets them';

CREATE FUNCTION uddsketch_counts(s uddsketch, edges float8[])
    RETURNS TABLE (lower float8, upper float8, count bigint)
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500 ROWS 20
    AS 'MODULE_PATHNAME', 'uddsketch_counts_wrapper';
COMMENT ON FUNCTION uddsketch_counts(uddsketch, float8[]) IS 'the counts below, between and above given edges';
-- An overload of the aggregates for interval would make their untyped calls ambiguous, and
-- date_part looks its unit up again for every row.

CREATE FUNCTION uddsketch_seconds(duration interval) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1 AS 'MODULE_PATHNAME', 'uddsketch_seconds';
COMMENT ON FUNCTION uddsketch_seconds(interval) IS 'an interval''s seconds, as date_part''s epoch';
