\echo Use "ALTER EXTENSION uddsketch UPDATE" to load this file. \quit


CREATE FUNCTION uddsketch_explain(query text)
    RETURNS TABLE (relation regclass, index regclass, plan text, reason text, advice text)
    LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE ROWS 1
    AS 'MODULE_PATHNAME', 'uddsketch_explain_wrapper';
COMMENT ON FUNCTION uddsketch_explain(text) IS
    'for each table that a statement aggregates: its plan, what rules out a better one, and advice';

-- What the update to this version changes in objects that were already released.

COMMENT ON ACCESS METHOD uddsketch IS 'columns and summaries of ranges of pages, for percentiles';
COMMENT ON FUNCTION uddsketch_index_info(regclass) IS
    'how many of an index''s ranges need no read of the table, and what would help';
COMMENT ON FUNCTION uddsketch_index_check(regclass) IS
    'raises an error if what an index serves differs from its table, or returns the ranges compared';
