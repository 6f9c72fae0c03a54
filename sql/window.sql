-- Support functions for the aggregates over a frame whose start moves.

CREATE FUNCTION uddsketch_frame_push(frame internal, value float8) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_frame_push(internal, float8) IS 'a row enters a frame';

CREATE FUNCTION uddsketch_frame_pop(frame internal, value float8) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_frame_pop(internal, float8) IS 'a row leaves a frame';

CREATE FUNCTION uddsketch_frame_push(frame internal, value float8, max_buckets integer)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_frame_push(internal, float8, integer) IS 'a row enters a frame';

CREATE FUNCTION uddsketch_frame_pop(frame internal, value float8, max_buckets integer)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_frame_pop(internal, float8, integer) IS 'a row leaves a frame';

CREATE FUNCTION uddsketch_frame_push(
    frame internal, value float8, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_frame_push(internal, float8, integer, float8) IS
    'a row enters a frame';

CREATE FUNCTION uddsketch_frame_pop(frame internal, value float8, max_buckets integer, error float8)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_frame_pop(internal, float8, integer, float8) IS
    'a row leaves a frame';

CREATE FUNCTION uddsketch_weighted_frame_push(frame internal, value float8, weight bigint)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint) IS
    'a row enters a frame';

CREATE FUNCTION uddsketch_weighted_frame_pop(frame internal, value float8, weight bigint)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint) IS
    'a row leaves a frame';

CREATE FUNCTION uddsketch_weighted_frame_push(
    frame internal, value float8, weight bigint, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint, integer) IS
    'a row enters a frame';

CREATE FUNCTION uddsketch_weighted_frame_pop(
    frame internal, value float8, weight bigint, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint, integer) IS
    'a row leaves a frame';

CREATE FUNCTION uddsketch_weighted_frame_push(
    frame internal, value float8, weight bigint, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint, integer, float8) IS
    'a row enters a frame';

CREATE FUNCTION uddsketch_weighted_frame_pop(
    frame internal, value float8, weight bigint, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint, integer, float8) IS
    'a row leaves a frame';

CREATE FUNCTION uddsketch_frame_final(frame internal) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    AS 'MODULE_PATHNAME', 'uddsketch_frame_final_wrapper';
COMMENT ON FUNCTION uddsketch_frame_final(internal) IS 'a frame''s sketch';

CREATE FUNCTION uddsketch_rollup_frame_push(frame internal, s uddsketch) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_rollup_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_rollup_frame_push(internal, uddsketch) IS 'a sketch enters a frame';

CREATE FUNCTION uddsketch_rollup_frame_pop(frame internal, s uddsketch) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_rollup_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_rollup_frame_pop(internal, uddsketch) IS 'a sketch leaves a frame';

CREATE FUNCTION uddsketch_rollup_frame_final(frame internal) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    AS 'MODULE_PATHNAME', 'uddsketch_rollup_frame_final_wrapper';
COMMENT ON FUNCTION uddsketch_rollup_frame_final(internal) IS 'a frame''s merge';
