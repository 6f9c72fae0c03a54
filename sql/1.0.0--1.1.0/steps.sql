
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
