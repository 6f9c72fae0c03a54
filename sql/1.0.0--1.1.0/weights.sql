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
