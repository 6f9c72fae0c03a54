-- The aggregates.
--
-- Their state has a type of its own and is not "internal", because Citus pushes down only such
-- aggregates. SSPACE is what a group of about a thousand values takes.

CREATE TYPE uddsketch_state;

CREATE FUNCTION uddsketch_state_in(text cstring) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_state_in_wrapper';
COMMENT ON FUNCTION uddsketch_state_in(cstring) IS 'reads a state as Base64';

CREATE FUNCTION uddsketch_state_out(state uddsketch_state) RETURNS cstring
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_state_out_wrapper';
COMMENT ON FUNCTION uddsketch_state_out(uddsketch_state) IS 'writes a state as Base64';

CREATE FUNCTION uddsketch_state_recv(message internal) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_state_recv_wrapper';
COMMENT ON FUNCTION uddsketch_state_recv(internal) IS 'reads a state';

CREATE FUNCTION uddsketch_state_send(state uddsketch_state) RETURNS bytea
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_state_send_wrapper';
COMMENT ON FUNCTION uddsketch_state_send(uddsketch_state) IS 'writes a state';

CREATE TYPE uddsketch_state (
    INPUT = uddsketch_state_in, OUTPUT = uddsketch_state_out,
    RECEIVE = uddsketch_state_recv, SEND = uddsketch_state_send,
    INTERNALLENGTH = VARIABLE, ALIGNMENT = double, STORAGE = extended
);
COMMENT ON TYPE uddsketch_state IS 'a sketch under construction; not for storage';

CREATE FUNCTION uddsketch_combine(a uddsketch_state, b uddsketch_state) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_combine_wrapper';
COMMENT ON FUNCTION uddsketch_combine(uddsketch_state, uddsketch_state) IS 'merges two states';

CREATE FUNCTION uddsketch_final(state uddsketch_state) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_final_wrapper';
COMMENT ON FUNCTION uddsketch_final(uddsketch_state) IS 'a state''s sketch';

CREATE FUNCTION uddsketch_step(state uddsketch_state, value float8) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_step';
COMMENT ON FUNCTION uddsketch_step(uddsketch_state, float8) IS 'adds a row to a state';
CREATE AGGREGATE uddsketch(value float8) (
    SFUNC = uddsketch_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_frame_push, MINVFUNC = uddsketch_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch(float8) IS 'a sketch of the values with the default budget and grid';

CREATE FUNCTION uddsketch_step(state uddsketch_state, value float8, max_buckets integer)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_step';
COMMENT ON FUNCTION uddsketch_step(uddsketch_state, float8, integer) IS 'adds a row to a state';
CREATE AGGREGATE uddsketch(value float8, max_buckets integer) (
    SFUNC = uddsketch_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_frame_push, MINVFUNC = uddsketch_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch(float8, integer) IS
    'a sketch of the values with at most max_buckets buckets';

CREATE FUNCTION uddsketch_step(
    state uddsketch_state, value float8, max_buckets integer, error float8
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_step';
COMMENT ON FUNCTION uddsketch_step(uddsketch_state, float8, integer, float8) IS
    'adds a row to a state';
CREATE AGGREGATE uddsketch(value float8, max_buckets integer, error float8) (
    SFUNC = uddsketch_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_frame_push, MINVFUNC = uddsketch_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch(float8, integer, float8) IS
    'a sketch of the values that keeps the relative error until max_buckets buckets are full';

CREATE FUNCTION uddsketch_weighted_step(state uddsketch_state, value float8, weight bigint)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_weighted_step_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint) IS
    'adds a row to a state';
CREATE AGGREGATE uddsketch_weighted(value float8, weight bigint) (
    SFUNC = uddsketch_weighted_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_weighted_frame_push, MINVFUNC = uddsketch_weighted_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(float8, bigint) IS
    'a sketch of weighted values with the default budget and grid';

CREATE FUNCTION uddsketch_weighted_step(
    state uddsketch_state, value float8, weight bigint, max_buckets integer
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_weighted_step_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint, integer) IS
    'adds a row to a state';
CREATE AGGREGATE uddsketch_weighted(value float8, weight bigint, max_buckets integer) (
    SFUNC = uddsketch_weighted_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_weighted_frame_push, MINVFUNC = uddsketch_weighted_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(float8, bigint, integer) IS
    'a sketch of weighted values with at most max_buckets buckets';

CREATE FUNCTION uddsketch_weighted_step(
    state uddsketch_state, value float8, weight bigint, max_buckets integer, error float8
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_weighted_step_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint, integer, float8) IS
    'adds a row to a state';
CREATE AGGREGATE uddsketch_weighted(value float8, weight bigint, max_buckets integer, error float8) (
    SFUNC = uddsketch_weighted_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_weighted_frame_push, MINVFUNC = uddsketch_weighted_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(float8, bigint, integer, float8) IS
    'a sketch of weighted values that keeps the relative error until max_buckets buckets are full';

CREATE FUNCTION uddsketch_rollup_step(state uddsketch_state, s uddsketch) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_rollup_step_wrapper';
COMMENT ON FUNCTION uddsketch_rollup_step(uddsketch_state, uddsketch) IS 'adds a sketch to a state';
CREATE AGGREGATE rollup(s uddsketch) (
    SFUNC = uddsketch_rollup_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_rollup_frame_push, MINVFUNC = uddsketch_rollup_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_rollup_frame_final
);
COMMENT ON AGGREGATE rollup(uddsketch) IS 'the merge of all the sketches';

CREATE FUNCTION uddsketch_empty(
    max_buckets integer DEFAULT 1024, error float8 DEFAULT 0.0006769014401311318
) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_empty_wrapper';
COMMENT ON FUNCTION uddsketch_empty(integer, float8) IS 'a sketch of no values';
