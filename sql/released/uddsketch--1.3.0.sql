\echo Use "CREATE EXTENSION uddsketch" to load this file. \quit

-- The type and its casts. A stored sketch is its canonical bytes, so it is sent as a bytea is.

CREATE TYPE uddsketch;

CREATE FUNCTION uddsketch_in(text cstring) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000
    AS 'MODULE_PATHNAME', 'uddsketch_in_wrapper';
COMMENT ON FUNCTION uddsketch_in(cstring) IS 'reads a sketch''s JSON, or Toolkit''s text';

CREATE FUNCTION uddsketch_out(s uddsketch) RETURNS cstring
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    AS 'MODULE_PATHNAME', 'uddsketch_out_wrapper';
COMMENT ON FUNCTION uddsketch_out(uddsketch) IS 'writes a sketch''s JSON';

CREATE FUNCTION uddsketch_recv(message internal) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000
    AS 'MODULE_PATHNAME', 'uddsketch_recv_wrapper';
COMMENT ON FUNCTION uddsketch_recv(internal) IS 'reads a sketch''s bytes';

CREATE FUNCTION uddsketch_send(s uddsketch) RETURNS bytea
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteasend';
COMMENT ON FUNCTION uddsketch_send(uddsketch) IS 'a sketch''s bytes';

-- With "main" storage, a row past 2 kB would send its labels to TOAST before any sketch.
CREATE TYPE uddsketch (
    INPUT = uddsketch_in, OUTPUT = uddsketch_out, RECEIVE = uddsketch_recv, SEND = uddsketch_send,
    INTERNALLENGTH = VARIABLE, STORAGE = extended
);
COMMENT ON TYPE uddsketch IS
    'a mergeable summary of numbers whose percentiles have a guaranteed relative error';

CREATE FUNCTION uddsketch_from_bytea(bytes bytea) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000
    AS 'MODULE_PATHNAME', 'uddsketch_from_bytea_wrapper';
COMMENT ON FUNCTION uddsketch_from_bytea(bytea) IS 'the sketch with these bytes';

CREATE FUNCTION uddsketch_from_jsonb("json" jsonb) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20000
    AS 'MODULE_PATHNAME', 'uddsketch_from_jsonb_wrapper';
COMMENT ON FUNCTION uddsketch_from_jsonb(jsonb) IS 'the sketch with this JSON';

CREATE FUNCTION uddsketch_to_jsonb(s uddsketch) RETURNS jsonb
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20000
    AS 'MODULE_PATHNAME', 'uddsketch_to_jsonb_wrapper';
COMMENT ON FUNCTION uddsketch_to_jsonb(uddsketch) IS 'a sketch''s JSON';

CREATE FUNCTION uddsketch_to_json(s uddsketch) RETURNS json
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    AS 'MODULE_PATHNAME', 'uddsketch_to_json_wrapper';
COMMENT ON FUNCTION uddsketch_to_json(uddsketch) IS
    'a sketch''s JSON, as to_json and to_jsonb embed it';

CREATE CAST (uddsketch AS bytea) WITH FUNCTION uddsketch_send(uddsketch);
CREATE CAST (bytea AS uddsketch) WITH FUNCTION uddsketch_from_bytea(bytea);
CREATE CAST (uddsketch AS jsonb) WITH FUNCTION uddsketch_to_jsonb(uddsketch);
CREATE CAST (jsonb AS uddsketch) WITH FUNCTION uddsketch_from_jsonb(jsonb);
CREATE CAST (uddsketch AS json) WITH FUNCTION uddsketch_to_json(uddsketch);

-- An integer or untyped weight fits bigint and numeric equally well, so overloads on (float8,
-- numeric) would make such calls ambiguous. A domain takes all that float8 takes but is a worse
-- fit, so the overloads on this one are chosen only where the weight is a numeric.
CREATE DOMAIN uddsketch_float8 AS float8;
COMMENT ON DOMAIN uddsketch_float8 IS
    'internal: a float8 that PostgreSQL picks last among overloads; not for storage';

-- Comparing and hashing sketches, by their bytes.

CREATE FUNCTION uddsketch_eq(a uddsketch, b uddsketch) RETURNS boolean
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteaeq';
COMMENT ON FUNCTION uddsketch_eq(uddsketch, uddsketch) IS
    'whether two sketches have the same bytes';

CREATE OPERATOR = (
    LEFTARG = uddsketch, RIGHTARG = uddsketch, FUNCTION = uddsketch_eq,
    COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
COMMENT ON OPERATOR = (uddsketch, uddsketch) IS 'whether two sketches have the same bytes';

CREATE FUNCTION uddsketch_ne(a uddsketch, b uddsketch) RETURNS boolean
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteane';
COMMENT ON FUNCTION uddsketch_ne(uddsketch, uddsketch) IS
    'whether two sketches differ in their bytes';

CREATE OPERATOR <> (
    LEFTARG = uddsketch, RIGHTARG = uddsketch, FUNCTION = uddsketch_ne,
    COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (uddsketch, uddsketch) IS 'whether two sketches differ in their bytes';

CREATE FUNCTION uddsketch_lt(a uddsketch, b uddsketch) RETURNS boolean
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'bytealt';
COMMENT ON FUNCTION uddsketch_lt(uddsketch, uddsketch) IS 'a < b in byte order';

CREATE OPERATOR < (
    LEFTARG = uddsketch, RIGHTARG = uddsketch, FUNCTION = uddsketch_lt,
    COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (uddsketch, uddsketch) IS 'a < b in byte order';

CREATE FUNCTION uddsketch_le(a uddsketch, b uddsketch) RETURNS boolean
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteale';
COMMENT ON FUNCTION uddsketch_le(uddsketch, uddsketch) IS 'a <= b in byte order';

CREATE OPERATOR <= (
    LEFTARG = uddsketch, RIGHTARG = uddsketch, FUNCTION = uddsketch_le,
    COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (uddsketch, uddsketch) IS 'a <= b in byte order';

CREATE FUNCTION uddsketch_gt(a uddsketch, b uddsketch) RETURNS boolean
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteagt';
COMMENT ON FUNCTION uddsketch_gt(uddsketch, uddsketch) IS 'a > b in byte order';

CREATE OPERATOR > (
    LEFTARG = uddsketch, RIGHTARG = uddsketch, FUNCTION = uddsketch_gt,
    COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (uddsketch, uddsketch) IS 'a > b in byte order';

CREATE FUNCTION uddsketch_ge(a uddsketch, b uddsketch) RETURNS boolean
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteage';
COMMENT ON FUNCTION uddsketch_ge(uddsketch, uddsketch) IS 'a >= b in byte order';

CREATE OPERATOR >= (
    LEFTARG = uddsketch, RIGHTARG = uddsketch, FUNCTION = uddsketch_ge,
    COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (uddsketch, uddsketch) IS 'a >= b in byte order';

CREATE FUNCTION uddsketch_cmp(a uddsketch, b uddsketch) RETURNS integer
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteacmp';
COMMENT ON FUNCTION uddsketch_cmp(uddsketch, uddsketch) IS 'compares bytes';

CREATE FUNCTION uddsketch_hash(s uddsketch) RETURNS integer
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'hashvarlena';
COMMENT ON FUNCTION uddsketch_hash(uddsketch) IS 'hashes bytes';

CREATE FUNCTION uddsketch_hash_extended(s uddsketch, seed bigint) RETURNS bigint
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'hashvarlenaextended';
COMMENT ON FUNCTION uddsketch_hash_extended(uddsketch, bigint) IS 'hashes bytes';

CREATE OPERATOR CLASS uddsketch_ops DEFAULT FOR TYPE uddsketch USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 uddsketch_cmp(uddsketch, uddsketch);

CREATE OPERATOR CLASS uddsketch_ops DEFAULT FOR TYPE uddsketch USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 uddsketch_hash(uddsketch),
    FUNCTION 2 uddsketch_hash_extended(uddsketch, bigint);

-- What the aggregates share: their state, and the functions that combine and finish it.
--
-- The state has a type of its own and is not "internal", because Citus pushes down only such
-- aggregates. An aggregate's SSPACE is what a group of about a thousand values takes.
--
-- The costs here are for a group of a dozen values: a large group's are lost in its rows', and
-- overstating a small group's would talk the planner out of parallel aggregation. Combining also
-- bears the sending and sorting of a state, which the planner takes to be 36 bytes wide.

CREATE TYPE uddsketch_state;

CREATE FUNCTION uddsketch_state_in(text cstring) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'uddsketch_state_in_wrapper';
COMMENT ON FUNCTION uddsketch_state_in(cstring) IS 'reads a state as Base64';

CREATE FUNCTION uddsketch_state_out(state uddsketch_state) RETURNS cstring
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'uddsketch_state_out_wrapper';
COMMENT ON FUNCTION uddsketch_state_out(uddsketch_state) IS 'writes a state as Base64';

CREATE FUNCTION uddsketch_state_recv(message internal) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'uddsketch_state_recv_wrapper';
COMMENT ON FUNCTION uddsketch_state_recv(internal) IS 'reads a state';

CREATE FUNCTION uddsketch_state_send(state uddsketch_state) RETURNS bytea
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'uddsketch_state_send_wrapper';
COMMENT ON FUNCTION uddsketch_state_send(uddsketch_state) IS 'writes a state';

CREATE TYPE uddsketch_state (
    INPUT = uddsketch_state_in, OUTPUT = uddsketch_state_out,
    RECEIVE = uddsketch_state_recv, SEND = uddsketch_state_send,
    INTERNALLENGTH = VARIABLE, ALIGNMENT = double, STORAGE = extended
);
COMMENT ON TYPE uddsketch_state IS 'a sketch under construction; not for storage';

CREATE FUNCTION uddsketch_combine(a uddsketch_state, b uddsketch_state) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'uddsketch_combine_wrapper';
COMMENT ON FUNCTION uddsketch_combine(uddsketch_state, uddsketch_state) IS 'merges two states';

CREATE FUNCTION uddsketch_final(state uddsketch_state) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_final_wrapper';
COMMENT ON FUNCTION uddsketch_final(uddsketch_state) IS 'a state''s sketch';

CREATE FUNCTION uddsketch_frame_final(frame internal) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200
    AS 'MODULE_PATHNAME', 'uddsketch_frame_final_wrapper';
COMMENT ON FUNCTION uddsketch_frame_final(internal) IS 'a frame''s sketch';

-- The planner calls this before it chooses how to aggregate, so the scan needs no preloading.
CREATE FUNCTION uddsketch_planner_support(request internal) RETURNS internal
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_planner_support';
COMMENT ON FUNCTION uddsketch_planner_support(internal) IS 'loads the library during planning';

-- uddsketch(value) of a float8, and of every number type that is cast to it.

CREATE FUNCTION uddsketch_step(state uddsketch_state, value float8) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT uddsketch_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_step';
COMMENT ON FUNCTION uddsketch_step(uddsketch_state, float8) IS 'adds a row to a state';

CREATE FUNCTION uddsketch_frame_push(frame internal, value float8) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'uddsketch_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_frame_push(internal, float8) IS 'a row enters a frame';

CREATE FUNCTION uddsketch_frame_pop(frame internal, value float8) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'uddsketch_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_frame_pop(internal, float8) IS 'a row leaves a frame';

CREATE AGGREGATE uddsketch(value float8) (
    SFUNC = uddsketch_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_frame_push, MINVFUNC = uddsketch_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch(float8) IS
    'a sketch of the values with the default max_buckets and error';

CREATE FUNCTION uddsketch_step(state uddsketch_state, value float8, max_buckets integer)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT uddsketch_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_step';
COMMENT ON FUNCTION uddsketch_step(uddsketch_state, float8, integer) IS 'adds a row to a state';

CREATE FUNCTION uddsketch_frame_push(frame internal, value float8, max_buckets integer)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'uddsketch_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_frame_push(internal, float8, integer) IS 'a row enters a frame';

CREATE FUNCTION uddsketch_frame_pop(frame internal, value float8, max_buckets integer)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'uddsketch_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_frame_pop(internal, float8, integer) IS 'a row leaves a frame';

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
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT uddsketch_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_step';
COMMENT ON FUNCTION uddsketch_step(uddsketch_state, float8, integer, float8) IS
    'adds a row to a state';

CREATE FUNCTION uddsketch_frame_push(
    frame internal, value float8, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'uddsketch_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_frame_push(internal, float8, integer, float8) IS
    'a row enters a frame';

CREATE FUNCTION uddsketch_frame_pop(frame internal, value float8, max_buckets integer, error float8)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'uddsketch_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_frame_pop(internal, float8, integer, float8) IS
    'a row leaves a frame';

CREATE AGGREGATE uddsketch(value float8, max_buckets integer, error float8) (
    SFUNC = uddsketch_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_frame_push, MINVFUNC = uddsketch_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch(float8, integer, float8) IS
    'a sketch of the values that keeps the relative error until max_buckets buckets are full';

-- uddsketch(value) of a numeric, which is read without the cast's detour through text.
--
-- No other call comes here: among number types PostgreSQL prefers float8.

CREATE FUNCTION uddsketch_numeric_step(state uddsketch_state, value numeric) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT uddsketch_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_step';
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
    'a sketch of the values with the default max_buckets and error';

CREATE FUNCTION uddsketch_numeric_step(
    state uddsketch_state, value numeric, max_buckets integer
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT uddsketch_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_step';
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
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT uddsketch_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_step';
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

-- uddsketch_weighted(value, weight) of a float8 and a bigint.

CREATE FUNCTION uddsketch_weighted_step(state uddsketch_state, value float8, weight bigint)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_step_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint) IS
    'adds a row to a state';

CREATE FUNCTION uddsketch_weighted_frame_push(frame internal, value float8, weight bigint)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint) IS
    'a row enters a frame';

CREATE FUNCTION uddsketch_weighted_frame_pop(frame internal, value float8, weight bigint)
    RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint) IS
    'a row leaves a frame';

CREATE AGGREGATE uddsketch_weighted(value float8, weight bigint) (
    SFUNC = uddsketch_weighted_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_weighted_frame_push, MINVFUNC = uddsketch_weighted_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(float8, bigint) IS
    'a sketch of weighted values with the default max_buckets and error';

CREATE FUNCTION uddsketch_weighted_step(
    state uddsketch_state, value float8, weight bigint, max_buckets integer
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_step_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint, integer) IS
    'adds a row to a state';

CREATE FUNCTION uddsketch_weighted_frame_push(
    frame internal, value float8, weight bigint, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint, integer) IS
    'a row enters a frame';

CREATE FUNCTION uddsketch_weighted_frame_pop(
    frame internal, value float8, weight bigint, max_buckets integer
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint, integer) IS
    'a row leaves a frame';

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
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_step_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint, integer, float8) IS
    'adds a row to a state';

CREATE FUNCTION uddsketch_weighted_frame_push(
    frame internal, value float8, weight bigint, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint, integer, float8) IS
    'a row enters a frame';

CREATE FUNCTION uddsketch_weighted_frame_pop(
    frame internal, value float8, weight bigint, max_buckets integer, error float8
) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_weighted_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint, integer, float8) IS
    'a row leaves a frame';

CREATE AGGREGATE uddsketch_weighted(
    value float8, weight bigint, max_buckets integer, error float8
) (
    SFUNC = uddsketch_weighted_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_weighted_frame_push, MINVFUNC = uddsketch_weighted_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_frame_final
);
COMMENT ON AGGREGATE uddsketch_weighted(float8, bigint, integer, float8) IS
    'a sketch of weighted values that keeps the relative error until max_buckets buckets are full';

-- uddsketch_weighted(value, weight) of a numeric and a bigint.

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
    'a sketch of weighted values with the default max_buckets and error';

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

-- uddsketch_weighted(value, weight) with a whole numeric weight, such as sum(bigint) gives.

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
    'a sketch of weighted values with the default max_buckets and error';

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

-- rollup(s), which merges sketches.

CREATE FUNCTION uddsketch_rollup_step(state uddsketch_state, s uddsketch) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100
    AS 'MODULE_PATHNAME', 'uddsketch_rollup_step_wrapper';
COMMENT ON FUNCTION uddsketch_rollup_step(uddsketch_state, uddsketch) IS 'adds a sketch to a state';

CREATE FUNCTION uddsketch_rollup_frame_push(frame internal, s uddsketch) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 500
    AS 'MODULE_PATHNAME', 'uddsketch_rollup_frame_push_wrapper';
COMMENT ON FUNCTION uddsketch_rollup_frame_push(internal, uddsketch) IS 'a sketch enters a frame';

CREATE FUNCTION uddsketch_rollup_frame_pop(frame internal, s uddsketch) RETURNS internal
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 500
    AS 'MODULE_PATHNAME', 'uddsketch_rollup_frame_pop_wrapper';
COMMENT ON FUNCTION uddsketch_rollup_frame_pop(internal, uddsketch) IS 'a sketch leaves a frame';

CREATE FUNCTION uddsketch_rollup_frame_final(frame internal) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    AS 'MODULE_PATHNAME', 'uddsketch_rollup_frame_final_wrapper';
COMMENT ON FUNCTION uddsketch_rollup_frame_final(internal) IS 'a frame''s merge';

CREATE AGGREGATE rollup(s uddsketch) (
    SFUNC = uddsketch_rollup_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE,
    MSFUNC = uddsketch_rollup_frame_push, MINVFUNC = uddsketch_rollup_frame_pop,
    MSTYPE = internal, MFINALFUNC = uddsketch_rollup_frame_final
);
COMMENT ON AGGREGATE rollup(uddsketch) IS 'the merge of all the sketches';

-- The aggregate that the planner builds when uddsketch.percentile_error is set.
--
-- SSPACE is what a group of a few hundred values takes on so fine a grid. The size for a thousand
-- would have the planner expect a thousand groups to spill from the default work_mem.

CREATE FUNCTION uddsketch_within_transition(state uddsketch_state, value float8, error float8)
    RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT uddsketch_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_within_transition';
COMMENT ON FUNCTION uddsketch_within_transition(uddsketch_state, float8, float8) IS
    'adds a row to a state';

CREATE AGGREGATE uddsketch_within(value float8, error float8) (
    SFUNC = uddsketch_within_transition, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_within(float8, float8) IS
    'the sketch behind a percentile in a plan: it starts very fine, and never passes the error';

CREATE FUNCTION uddsketch_within_numeric_transition(
    state uddsketch_state, value numeric, error float8
) RETURNS uddsketch_state
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2 SUPPORT uddsketch_planner_support
    AS 'MODULE_PATHNAME', 'uddsketch_within_numeric_transition';
COMMENT ON FUNCTION uddsketch_within_numeric_transition(uddsketch_state, numeric, float8) IS
    'adds a row to a state';

CREATE AGGREGATE uddsketch_within(value numeric, error float8) (
    SFUNC = uddsketch_within_numeric_transition, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_within(numeric, float8) IS
    'the sketch behind a percentile in a plan: it starts very fine, and never passes the error';

-- An interval goes into a sketch as the length that it sorts by. Its largest field says how to
-- write the answer: as '36:00:00', as '1 day 12:00:00', or with months too.

CREATE FUNCTION uddsketch_interval_span(duration interval) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1
    AS 'MODULE_PATHNAME', 'uddsketch_interval_span';
COMMENT ON FUNCTION uddsketch_interval_span(interval) IS
    'an interval''s microseconds, with 30 days to every month';

CREATE FUNCTION uddsketch_interval_unit(duration interval) RETURNS integer
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1
    AS 'MODULE_PATHNAME', 'uddsketch_interval_unit';
COMMENT ON FUNCTION uddsketch_interval_unit(interval) IS
    '2 if an interval has months, or else 1 if it has days, or else 0';

-- What a Citus shard runs in place of worker_partial_agg. Each of these aggregates builds the state of
-- another that has the same transition function, and gives it as text.

CREATE AGGREGATE uddsketch_partial(value float8) (
    SFUNC = uddsketch_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_state_out, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_partial(float8) IS
    'internal: what a shard sends to its coordinator';

CREATE AGGREGATE uddsketch_partial(value float8, max_buckets integer) (
    SFUNC = uddsketch_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_state_out, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_partial(float8, integer) IS
    'internal: what a shard sends to its coordinator';

CREATE AGGREGATE uddsketch_partial(value float8, max_buckets integer, error float8) (
    SFUNC = uddsketch_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_state_out, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_partial(float8, integer, float8) IS
    'internal: what a shard sends to its coordinator';

CREATE AGGREGATE uddsketch_partial(value numeric) (
    SFUNC = uddsketch_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_state_out, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_partial(numeric) IS
    'internal: what a shard sends to its coordinator';

CREATE AGGREGATE uddsketch_partial(value numeric, max_buckets integer) (
    SFUNC = uddsketch_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_state_out, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_partial(numeric, integer) IS
    'internal: what a shard sends to its coordinator';

CREATE AGGREGATE uddsketch_partial(value numeric, max_buckets integer, error float8) (
    SFUNC = uddsketch_numeric_step, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_state_out, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_partial(numeric, integer, float8) IS
    'internal: what a shard sends to its coordinator';

CREATE AGGREGATE uddsketch_partial(value float8, error float8) (
    SFUNC = uddsketch_within_transition, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_state_out, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_partial(float8, float8) IS
    'internal: what a shard sends to its coordinator';

CREATE AGGREGATE uddsketch_partial(value numeric, error float8) (
    SFUNC = uddsketch_within_numeric_transition, STYPE = uddsketch_state, SSPACE = 1920,
    COMBINEFUNC = uddsketch_combine, FINALFUNC = uddsketch_state_out, PARALLEL = SAFE
);
COMMENT ON AGGREGATE uddsketch_partial(numeric, float8) IS
    'internal: what a shard sends to its coordinator';

-- An interval as a value for the aggregates. An overload of them for interval would make their
-- untyped calls ambiguous, and date_part looks its unit up again for every row.

CREATE FUNCTION uddsketch_seconds(duration interval) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1 AS 'MODULE_PATHNAME', 'uddsketch_seconds';
COMMENT ON FUNCTION uddsketch_seconds(interval) IS 'an interval''s seconds, as date_part''s epoch';

-- Questions to a sketch. A function with a parameter is not STRICT, so as to refuse a NULL one.

CREATE FUNCTION approx_percentile(s uddsketch, fraction float8, method text DEFAULT 'disc')
    RETURNS float8
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'approx_percentile_wrapper';
COMMENT ON FUNCTION approx_percentile(uddsketch, float8, text) IS
    'a percentile, within uddsketch_error of the exact one';

CREATE FUNCTION approx_percentile_array(s uddsketch, fractions float8[], method text DEFAULT 'disc')
    RETURNS float8[]
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100
    AS 'MODULE_PATHNAME', 'approx_percentile_array_wrapper';
COMMENT ON FUNCTION approx_percentile_array(uddsketch, float8[], text) IS
    'a percentile for each fraction';

CREATE FUNCTION approx_percentile_bounds(
    s uddsketch, fraction float8, method text DEFAULT 'disc', OUT lower float8, OUT upper float8
)
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100
    AS 'MODULE_PATHNAME', 'approx_percentile_bounds_wrapper';
COMMENT ON FUNCTION approx_percentile_bounds(uddsketch, float8, text) IS
    'bounds that contain the exact percentile';

CREATE FUNCTION approx_percentile_rank(s uddsketch, value float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'approx_percentile_rank_wrapper';
COMMENT ON FUNCTION approx_percentile_rank(uddsketch, float8) IS
    'the estimated share of values at or below a value';

CREATE FUNCTION approx_percentile_rank_bounds(
    s uddsketch, value float8, OUT lower float8, OUT upper float8
)
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100
    AS 'MODULE_PATHNAME', 'approx_percentile_rank_bounds_wrapper';
COMMENT ON FUNCTION approx_percentile_rank_bounds(uddsketch, float8) IS
    'bounds that contain the share of values at or below a value';

CREATE FUNCTION approx_trimmed_mean(s uddsketch, low float8, high float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    AS 'MODULE_PATHNAME', 'approx_trimmed_mean_wrapper';
COMMENT ON FUNCTION approx_trimmed_mean(uddsketch, float8, float8) IS
    'the mean of the values between two fractions';

CREATE FUNCTION uddsketch_error(s uddsketch) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10
    AS 'MODULE_PATHNAME', 'uddsketch_error_wrapper';
COMMENT ON FUNCTION uddsketch_error(uddsketch) IS
    'the most that an estimate can be off by, as a fraction of the exact value';

CREATE FUNCTION uddsketch_count(s uddsketch) RETURNS bigint
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10
    AS 'MODULE_PATHNAME', 'uddsketch_count_wrapper';
COMMENT ON FUNCTION uddsketch_count(uddsketch) IS 'the number of values';

CREATE FUNCTION uddsketch_sum(s uddsketch) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'uddsketch_sum_wrapper';
COMMENT ON FUNCTION uddsketch_sum(uddsketch) IS 'the sum, or NULL when unknown';

CREATE FUNCTION uddsketch_mean(s uddsketch) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10
    AS 'MODULE_PATHNAME', 'uddsketch_mean_wrapper';
COMMENT ON FUNCTION uddsketch_mean(uddsketch) IS 'the mean, or NULL when unknown';

CREATE FUNCTION uddsketch_min(s uddsketch) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'uddsketch_min_wrapper';
COMMENT ON FUNCTION uddsketch_min(uddsketch) IS 'the least value, or NULL when unknown';

CREATE FUNCTION uddsketch_max(s uddsketch) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'uddsketch_max_wrapper';
COMMENT ON FUNCTION uddsketch_max(uddsketch) IS 'the greatest value, or NULL when unknown';

CREATE FUNCTION uddsketch_decimals(s uddsketch) RETURNS integer
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10
    AS 'MODULE_PATHNAME', 'uddsketch_decimals_wrapper';
COMMENT ON FUNCTION uddsketch_decimals(uddsketch) IS
    'the decimal places, 0 to 6, that all the values fit in; NULL if unknown';

CREATE FUNCTION uddsketch_info(
    s uddsketch, OUT max_buckets integer, OUT buckets integer, OUT initial_error float8,
    OUT collapses integer
)
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100
    AS 'MODULE_PATHNAME', 'uddsketch_info_wrapper';
COMMENT ON FUNCTION uddsketch_info(uddsketch) IS
    'max_buckets, the buckets in use, the initial error and the number of collapses';

-- A sketch's counts, as rows.

CREATE FUNCTION uddsketch_buckets(s uddsketch)
    RETURNS TABLE (lower float8, upper float8, count bigint)
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20000 ROWS 800
    AS 'MODULE_PATHNAME', 'uddsketch_buckets_wrapper';
COMMENT ON FUNCTION uddsketch_buckets(uddsketch) IS
    'a row for each bucket that holds values, in ascending order';

CREATE FUNCTION uddsketch_counts(s uddsketch, edges float8[])
    RETURNS TABLE (lower float8, upper float8, count bigint)
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500 ROWS 20
    AS 'MODULE_PATHNAME', 'uddsketch_counts_wrapper';
COMMENT ON FUNCTION uddsketch_counts(uddsketch, float8[]) IS
    'the estimated number of values below, between and above the given edges';

CREATE FUNCTION uddsketch_histogram(s uddsketch, bins integer DEFAULT 20)
    RETURNS TABLE (lower float8, upper float8, count bigint, bar text)
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 ROWS 20
    AS 'MODULE_PATHNAME', 'uddsketch_histogram_wrapper';
COMMENT ON FUNCTION uddsketch_histogram(uddsketch, integer) IS 'a picture of the distribution';

CREATE FUNCTION uddsketch_counts_bounds(s uddsketch, edges float8[])
    RETURNS TABLE (lower float8, upper float8, at_least bigint, at_most bigint)
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500 ROWS 20
    AS 'MODULE_PATHNAME', 'uddsketch_counts_bounds_wrapper';
COMMENT ON FUNCTION uddsketch_counts_bounds(uddsketch, float8[]) IS
    'the fewest and the most values that can lie below, between and above given edges';

-- Choosing a budget and an error.

CREATE FUNCTION uddsketch_error_bound(
    min float8, max float8, max_buckets integer, error float8 DEFAULT 0.0006769014401311318
) RETURNS float8
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10
    AS 'MODULE_PATHNAME', 'uddsketch_error_bound_wrapper';
COMMENT ON FUNCTION uddsketch_error_bound(float8, float8, integer, float8) IS
    'the worst final error for positive values in a range';

CREATE FUNCTION uddsketch_buckets_needed(min float8, max float8, error float8) RETURNS integer
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2
    AS 'MODULE_PATHNAME', 'uddsketch_buckets_needed_wrapper';
COMMENT ON FUNCTION uddsketch_buckets_needed(float8, float8, float8) IS
    'the max_buckets that keeps positive values in a range within an error';

CREATE FUNCTION uddsketch_initial_error(target float8, collapses integer DEFAULT 10) RETURNS float8
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_initial_error_wrapper';
COMMENT ON FUNCTION uddsketch_initial_error(float8, integer) IS
    'the initial error that becomes the target after some collapses';

-- An empty sketch, and new sketches from old ones.

CREATE FUNCTION uddsketch_empty(
    max_buckets integer DEFAULT 1024, error float8 DEFAULT 0.0006769014401311318
) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'uddsketch_empty_wrapper';
COMMENT ON FUNCTION uddsketch_empty(integer, float8) IS 'a sketch of no values';

CREATE FUNCTION uddsketch_add(s uddsketch, value float8, weight bigint DEFAULT 1) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'uddsketch_add_wrapper';
COMMENT ON FUNCTION uddsketch_add(uddsketch, float8, bigint) IS 'a sketch with a value added';

CREATE FUNCTION uddsketch_add(s uddsketch, value uddsketch_float8, weight numeric) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_add_wrapper';
COMMENT ON FUNCTION uddsketch_add(uddsketch, uddsketch_float8, numeric) IS
    'a sketch with a value added';

CREATE FUNCTION uddsketch_add_array(s uddsketch, "values" float8[]) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2000
    AS 'MODULE_PATHNAME', 'uddsketch_add_array_wrapper';
COMMENT ON FUNCTION uddsketch_add_array(uddsketch, float8[]) IS 'a sketch with values added';

CREATE FUNCTION uddsketch_remove(s uddsketch, value float8, weight bigint DEFAULT 1)
    RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000 AS 'MODULE_PATHNAME', 'uddsketch_remove_wrapper';
COMMENT ON FUNCTION uddsketch_remove(uddsketch, float8, bigint) IS
    'a sketch without a value that was added';

CREATE FUNCTION uddsketch_remove(
    s uddsketch, value uddsketch_float8, weight numeric
) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
    AS 'MODULE_PATHNAME', 'uddsketch_numeric_weight_remove_wrapper';
COMMENT ON FUNCTION uddsketch_remove(uddsketch, uddsketch_float8, numeric) IS
    'a sketch without a value that was added';

CREATE FUNCTION uddsketch_merge(a uddsketch, b uddsketch) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000 AS 'MODULE_PATHNAME', 'uddsketch_merge_wrapper';
COMMENT ON FUNCTION uddsketch_merge(uddsketch, uddsketch) IS 'the sketch of both sketches'' values';

CREATE OPERATOR || (LEFTARG = uddsketch, RIGHTARG = uddsketch, FUNCTION = uddsketch_merge);
COMMENT ON OPERATOR || (uddsketch, uddsketch) IS 'the sketch of both sketches'' values';

CREATE FUNCTION uddsketch_subtract(a uddsketch, b uddsketch) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000 AS 'MODULE_PATHNAME', 'uddsketch_subtract_wrapper';
COMMENT ON FUNCTION uddsketch_subtract(uddsketch, uddsketch) IS
    'the sketch of the values of a that are not in b';

CREATE OPERATOR - (LEFTARG = uddsketch, RIGHTARG = uddsketch, FUNCTION = uddsketch_subtract);
COMMENT ON OPERATOR - (uddsketch, uddsketch) IS 'the sketch of the values of a that are not in b';

CREATE FUNCTION uddsketch_resize(s uddsketch, max_buckets integer) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'uddsketch_resize_wrapper';
COMMENT ON FUNCTION uddsketch_resize(uddsketch, integer) IS 'the sketch with another max_buckets';

CREATE FUNCTION uddsketch_resize(s uddsketch, max_buckets integer, error float8) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2000 AS 'MODULE_PATHNAME', 'uddsketch_regrid_wrapper';
COMMENT ON FUNCTION uddsketch_resize(uddsketch, integer, float8) IS
    'the sketch with another max_buckets and error; an unrelated error is added to the old one';

CREATE FUNCTION uddsketch_set_decimals(s uddsketch, decimals integer) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2000
    AS 'MODULE_PATHNAME', 'uddsketch_set_decimals_wrapper';
COMMENT ON FUNCTION uddsketch_set_decimals(uddsketch, integer) IS
    'the sketch, told how many decimal places its values have; NULL makes that unknown';

-- Other people's sketches, in and out. The costs are for points of 160 slots, and 100 to a request.

CREATE FUNCTION uddsketch_from_toolkit(text text) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50000
    AS 'MODULE_PATHNAME', 'uddsketch_from_toolkit_wrapper';
COMMENT ON FUNCTION uddsketch_from_toolkit(text) IS
    'the sketch of a TimescaleDB Toolkit sketch''s text';

CREATE FUNCTION uddsketch_from_otel(point jsonb) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000
    AS 'MODULE_PATHNAME', 'uddsketch_from_otel_wrapper';
COMMENT ON FUNCTION uddsketch_from_otel(jsonb) IS
    'the sketch of an OpenTelemetry exponential-histogram point';

CREATE FUNCTION uddsketch_from_otel(
    scale integer, zero_count bigint, positive_offset integer, positive_counts bigint[],
    negative_offset integer, negative_counts bigint[], sum float8 DEFAULT NULL,
    min float8 DEFAULT NULL, max float8 DEFAULT NULL, zero_threshold float8 DEFAULT 0
) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 200
    AS 'MODULE_PATHNAME', 'uddsketch_from_otel_columns_wrapper';
COMMENT ON FUNCTION uddsketch_from_otel(
    integer, bigint, integer, bigint[], integer, bigint[], float8, float8, float8, float8
) IS
    'the sketch of an OpenTelemetry exponential-histogram point, from columns';

CREATE FUNCTION uddsketch_otel_points(request jsonb)
    RETURNS TABLE (
        name text, resource jsonb, attributes jsonb, start_time timestamptz, end_time timestamptz,
        temporality text, sketch uddsketch
    )
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200000 ROWS 100
    AS 'MODULE_PATHNAME', 'uddsketch_otel_points_wrapper';
COMMENT ON FUNCTION uddsketch_otel_points(jsonb) IS
    'the exponential-histogram points of an OTLP/JSON request';

CREATE FUNCTION uddsketch_to_otel(s uddsketch, max_size integer DEFAULT 160) RETURNS jsonb
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2000 AS 'MODULE_PATHNAME', 'uddsketch_to_otel_wrapper';
COMMENT ON FUNCTION uddsketch_to_otel(uddsketch, integer) IS
    'a sketch as an OpenTelemetry exponential-histogram point';

CREATE FUNCTION uddsketch_from_datadog(bytes bytea, library text) RETURNS uddsketch
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
    AS 'MODULE_PATHNAME', 'uddsketch_from_datadog_wrapper';
COMMENT ON FUNCTION uddsketch_from_datadog(bytea, text) IS
    'the sketch of a DDSketch protobuf that this library wrote';

CREATE FUNCTION uddsketch_to_datadog(s uddsketch, library text) RETURNS bytea
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000
    AS 'MODULE_PATHNAME', 'uddsketch_to_datadog_wrapper';
COMMENT ON FUNCTION uddsketch_to_datadog(uddsketch, text) IS
    'a sketch as a DDSketch protobuf for this library to read';

-- OTLP requests as they are sent, and the intervals of cumulative series.

CREATE FUNCTION uddsketch_read_otlp(request bytea)
    RETURNS TABLE (
        name text, unit text, scope jsonb, resource jsonb, attributes jsonb, start_time timestamptz,
        end_time timestamptz, temporality text, sketch uddsketch, problem text
    )
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200000 ROWS 100
    AS 'MODULE_PATHNAME', 'uddsketch_read_otlp_wrapper';
COMMENT ON FUNCTION uddsketch_read_otlp(bytea) IS
    'the histogram points of an OTLP request in protobuf, JSON or JSON Lines, compressed or not';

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
    'what a cumulative series gained: s - previous, or s if the series has restarted';

-- A json value is stored as text, so the code for text reads it. An untyped argument still picks
-- the text overload, because PostgreSQL prefers a string type for one.
CREATE FUNCTION uddsketch_read_otlp(request json)
    RETURNS TABLE (
        name text, unit text, scope jsonb, resource jsonb, attributes jsonb, start_time timestamptz,
        end_time timestamptz, temporality text, sketch uddsketch, problem text
    )
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500000 ROWS 100
    AS 'MODULE_PATHNAME', 'uddsketch_read_otlp_text_wrapper';
COMMENT ON FUNCTION uddsketch_read_otlp(json) IS 'the histogram points of an OTLP request in JSON';

-- What the planner calls in place of the exact aggregates, when uddsketch.percentile_error is set.
-- None is STRICT: a NULL fraction would fold the aggregate away, and any error in its argument too.

-- These four read a sketch of uddsketch(). Plans call them where uddsketch_within is not declared.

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

-- These four read a sketch of uddsketch_within(). A cast of their result gives the query's type.

CREATE FUNCTION uddsketch_within_cont(
    s uddsketch, fraction float8, error float8, descending boolean, value_type regtype,
    type_modifier integer
) RETURNS float8
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_within_cont_wrapper';
COMMENT ON FUNCTION uddsketch_within_cont(
    uddsketch, float8, float8, boolean, regtype, integer
) IS 'stands in for percentile_cont in a plan';

CREATE FUNCTION uddsketch_within_cont_array(
    s uddsketch, fractions float8[], error float8, descending boolean, value_type regtype,
    type_modifier integer
) RETURNS float8[]
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100
    AS 'MODULE_PATHNAME', 'uddsketch_within_cont_array_wrapper';
COMMENT ON FUNCTION uddsketch_within_cont_array(
    uddsketch, float8[], float8, boolean, regtype, integer
) IS 'stands in for percentile_cont of an array in a plan';

CREATE FUNCTION uddsketch_within_disc(
    s uddsketch, fraction float8, error float8, descending boolean, value_type regtype,
    type_modifier integer
) RETURNS float8
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20
    AS 'MODULE_PATHNAME', 'uddsketch_within_disc_wrapper';
COMMENT ON FUNCTION uddsketch_within_disc(
    uddsketch, float8, float8, boolean, regtype, integer
) IS 'stands in for percentile_disc in a plan';

CREATE FUNCTION uddsketch_within_disc_array(
    s uddsketch, fractions float8[], error float8, descending boolean, value_type regtype,
    type_modifier integer
) RETURNS float8[]
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100
    AS 'MODULE_PATHNAME', 'uddsketch_within_disc_array_wrapper';
COMMENT ON FUNCTION uddsketch_within_disc_array(
    uddsketch, float8[], float8, boolean, regtype, integer
) IS 'stands in for percentile_disc of an array in a plan';

CREATE FUNCTION uddsketch_span_interval(span float8, unit integer) RETURNS interval
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2
    AS 'MODULE_PATHNAME', 'uddsketch_span_interval_wrapper';
COMMENT ON FUNCTION uddsketch_span_interval(float8, integer) IS
    'the interval with this uddsketch_interval_span, and no field above this unit';

CREATE FUNCTION uddsketch_span_interval_array(spans float8[], unit integer) RETURNS interval[]
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10
    AS 'MODULE_PATHNAME', 'uddsketch_span_interval_array_wrapper';
COMMENT ON FUNCTION uddsketch_span_interval_array(float8[], integer) IS
    'uddsketch_span_interval of each element';

-- Saying which plan a statement gets, and why no better one.

CREATE FUNCTION uddsketch_explain(query text)
    RETURNS TABLE (relation regclass, index regclass, plan text, reason text, advice text)
    LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE ROWS 1
    AS 'MODULE_PATHNAME', 'uddsketch_explain_wrapper';
COMMENT ON FUNCTION uddsketch_explain(text) IS
    'for each table that a statement aggregates: its plan, what rules out a better one, and advice';

-- The percentile index.

CREATE FUNCTION uddsketch_index_handler(unused internal) RETURNS index_am_handler
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_index_handler';
COMMENT ON FUNCTION uddsketch_index_handler(internal) IS 'the handler of the uddsketch index';

CREATE ACCESS METHOD uddsketch TYPE INDEX HANDLER uddsketch_index_handler;
COMMENT ON ACCESS METHOD uddsketch IS 'columns and summaries of ranges of pages, for percentiles';

-- The index compares bytes and needs no operator. It checks its columns' types when it is built.
CREATE OPERATOR CLASS uddsketch_column_ops DEFAULT FOR TYPE anyelement USING uddsketch
    AS STORAGE anyelement;
COMMENT ON OPERATOR CLASS uddsketch_column_ops USING uddsketch IS 'any column of a uddsketch index';

CREATE FUNCTION uddsketch_summarize(index regclass) RETURNS bigint
    LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'uddsketch_summarize_wrapper';
COMMENT ON FUNCTION uddsketch_summarize(regclass) IS
    'summarizes the ranges of an index that are ready for it, and returns how many';

CREATE FUNCTION uddsketch_index_info(
    index regclass, OUT ranges bigint, OUT current bigint, OUT bytes bigint, OUT advice text
) LANGUAGE c VOLATILE STRICT PARALLEL RESTRICTED
    AS 'MODULE_PATHNAME', 'uddsketch_index_info_wrapper';
COMMENT ON FUNCTION uddsketch_index_info(regclass) IS
    'how many of an index''s ranges need no read of the table, and what would help';

CREATE FUNCTION uddsketch_index_check(index regclass) RETURNS bigint
    LANGUAGE c VOLATILE STRICT PARALLEL RESTRICTED
    AS 'MODULE_PATHNAME', 'uddsketch_index_check_wrapper';
COMMENT ON FUNCTION uddsketch_index_check(regclass) IS
    'raises an error if what an index serves differs from its table, or returns the ranges compared';
