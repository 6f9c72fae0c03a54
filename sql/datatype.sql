-- The type, its casts, and comparison.
--
-- A stored sketch is its canonical bytes, so sending, comparing and hashing are bytea's.

CREATE TYPE uddsketch;

CREATE FUNCTION uddsketch_in(text cstring) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_in_wrapper';
COMMENT ON FUNCTION uddsketch_in(cstring) IS 'reads a sketch''s JSON, or Toolkit''s text';

CREATE FUNCTION uddsketch_out(s uddsketch) RETURNS cstring
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_out_wrapper';
COMMENT ON FUNCTION uddsketch_out(uddsketch) IS 'writes a sketch''s JSON';

CREATE FUNCTION uddsketch_recv(message internal) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_recv_wrapper';
COMMENT ON FUNCTION uddsketch_recv(internal) IS 'reads a sketch''s bytes';

CREATE FUNCTION uddsketch_send(s uddsketch) RETURNS bytea
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteasend';
COMMENT ON FUNCTION uddsketch_send(uddsketch) IS 'a sketch''s bytes';

-- "main" keeps a sketch in its row for as long as the row fits a page.
CREATE TYPE uddsketch (
    INPUT = uddsketch_in, OUTPUT = uddsketch_out, RECEIVE = uddsketch_recv, SEND = uddsketch_send,
    INTERNALLENGTH = VARIABLE, STORAGE = main
);
COMMENT ON TYPE uddsketch IS
    'a mergeable summary of numbers whose percentiles have a guaranteed relative error';

CREATE FUNCTION uddsketch_from_bytea(bytes bytea) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_from_bytea_wrapper';
COMMENT ON FUNCTION uddsketch_from_bytea(bytea) IS 'the sketch with these bytes';

CREATE FUNCTION uddsketch_from_jsonb("json" jsonb) RETURNS uddsketch
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_from_jsonb_wrapper';
COMMENT ON FUNCTION uddsketch_from_jsonb(jsonb) IS 'the sketch with this JSON';

CREATE FUNCTION uddsketch_to_jsonb(s uddsketch) RETURNS jsonb
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_to_jsonb_wrapper';
COMMENT ON FUNCTION uddsketch_to_jsonb(uddsketch) IS 'a sketch''s JSON';

CREATE FUNCTION uddsketch_to_json(s uddsketch) RETURNS json
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'uddsketch_to_json_wrapper';
COMMENT ON FUNCTION uddsketch_to_json(uddsketch) IS
    'a sketch''s JSON, as to_json and to_jsonb embed it';

CREATE CAST (uddsketch AS bytea) WITH FUNCTION uddsketch_send(uddsketch);
CREATE CAST (bytea AS uddsketch) WITH FUNCTION uddsketch_from_bytea(bytea);
CREATE CAST (uddsketch AS jsonb) WITH FUNCTION uddsketch_to_jsonb(uddsketch);
CREATE CAST (jsonb AS uddsketch) WITH FUNCTION uddsketch_from_jsonb(jsonb);
CREATE CAST (uddsketch AS json) WITH FUNCTION uddsketch_to_json(uddsketch);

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
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlena';
COMMENT ON FUNCTION uddsketch_hash(uddsketch) IS 'hashes bytes';

CREATE FUNCTION uddsketch_hash_extended(s uddsketch, seed bigint) RETURNS bigint
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlenaextended';
COMMENT ON FUNCTION uddsketch_hash_extended(uddsketch, bigint) IS 'hashes bytes';

CREATE OPERATOR CLASS uddsketch_ops DEFAULT FOR TYPE uddsketch USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 uddsketch_cmp(uddsketch, uddsketch);

CREATE OPERATOR CLASS uddsketch_ops DEFAULT FOR TYPE uddsketch USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 uddsketch_hash(uddsketch),
    FUNCTION 2 uddsketch_hash_extended(uddsketch, bigint);
