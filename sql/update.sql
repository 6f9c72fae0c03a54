-- What the update to this version changes in objects that were already released.

COMMENT ON ACCESS METHOD uddsketch IS 'columns and summaries of ranges of pages, for percentiles';
COMMENT ON FUNCTION uddsketch_index_info(regclass) IS
    'how many of an index''s ranges need no read of the table, and what would help';
COMMENT ON FUNCTION uddsketch_index_check(regclass) IS
    'raises an error if what an index serves differs from its table, or returns the ranges compared';
