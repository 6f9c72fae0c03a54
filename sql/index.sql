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
