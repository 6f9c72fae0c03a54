-- Saying which plan a statement gets, and why no better one.

CREATE FUNCTION uddsketch_explain(query text)
    RETURNS TABLE (relation regclass, index regclass, plan text, reason text, advice text)
    LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE ROWS 1
    AS 'MODULE_PATHNAME', 'uddsketch_explain_wrapper';
COMMENT ON FUNCTION uddsketch_explain(text) IS
    'for each table that a statement aggregates: its plan, what rules out a better one, and advice';
