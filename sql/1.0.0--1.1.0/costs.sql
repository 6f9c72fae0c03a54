-- What the planner is told of 1.0.0's functions.
--
-- A cost is the CPU time of a call on a default sketch of 1,000 lognormal values, rounded to 1, 2
-- or 5. Its unit is a fifth of what count(*) takes for a row, which the planner prices at five
-- operators. Above 10, a call in a select list waits until after a sort and its LIMIT.

-- Input and output. PostgreSQL's building and printing of jsonb is most of those two costs.
ALTER FUNCTION uddsketch_in(cstring) COST 5000;
ALTER FUNCTION uddsketch_out(uddsketch) COST 1000;
ALTER FUNCTION uddsketch_recv(internal) COST 2000;
ALTER FUNCTION uddsketch_from_bytea(bytea) COST 2000;
ALTER FUNCTION uddsketch_to_json(uddsketch) COST 1000;
ALTER FUNCTION uddsketch_from_jsonb(jsonb) COST 20000;
ALTER FUNCTION uddsketch_to_jsonb(uddsketch) COST 20000;
ALTER FUNCTION uddsketch_hash(uddsketch) COST 20;
ALTER FUNCTION uddsketch_hash_extended(uddsketch, bigint) COST 20;

-- Aggregates. A group's own costs are for a dozen values: a large group's are lost in its rows',
-- and overstating a small group's would talk the planner out of parallel aggregation. Combining
-- also bears the sending and sorting of a state, which the planner takes to be 36 bytes wide.
ALTER FUNCTION uddsketch_step(uddsketch_state, float8) COST 2;
ALTER FUNCTION uddsketch_step(uddsketch_state, float8, integer) COST 2;
ALTER FUNCTION uddsketch_step(uddsketch_state, float8, integer, float8) COST 2;
ALTER FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint) COST 2;
ALTER FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint, integer) COST 2;
ALTER FUNCTION uddsketch_weighted_step(uddsketch_state, float8, bigint, integer, float8) COST 2;
ALTER FUNCTION uddsketch_rollup_step(uddsketch_state, uddsketch) COST 100;
ALTER FUNCTION uddsketch_combine(uddsketch_state, uddsketch_state) COST 50;
ALTER FUNCTION uddsketch_final(uddsketch_state) COST 20;
ALTER FUNCTION uddsketch_state_in(cstring) COST 50;
ALTER FUNCTION uddsketch_state_out(uddsketch_state) COST 50;
ALTER FUNCTION uddsketch_state_recv(internal) COST 50;
ALTER FUNCTION uddsketch_state_send(uddsketch_state) COST 50;
ALTER FUNCTION uddsketch_empty(integer, float8) COST 10;

-- Frames
ALTER FUNCTION uddsketch_frame_push(internal, float8) COST 20;
ALTER FUNCTION uddsketch_frame_push(internal, float8, integer) COST 20;
ALTER FUNCTION uddsketch_frame_push(internal, float8, integer, float8) COST 20;
ALTER FUNCTION uddsketch_frame_pop(internal, float8) COST 20;
ALTER FUNCTION uddsketch_frame_pop(internal, float8, integer) COST 20;
ALTER FUNCTION uddsketch_frame_pop(internal, float8, integer, float8) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint, integer) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_push(internal, float8, bigint, integer, float8) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint, integer) COST 20;
ALTER FUNCTION uddsketch_weighted_frame_pop(internal, float8, bigint, integer, float8) COST 20;
ALTER FUNCTION uddsketch_frame_final(internal) COST 200;
ALTER FUNCTION uddsketch_rollup_frame_push(internal, uddsketch) COST 500;
ALTER FUNCTION uddsketch_rollup_frame_pop(internal, uddsketch) COST 500;
ALTER FUNCTION uddsketch_rollup_frame_final(internal) COST 500;

-- Questions
ALTER FUNCTION uddsketch_count(uddsketch) COST 10;
ALTER FUNCTION uddsketch_error(uddsketch) COST 10;
ALTER FUNCTION uddsketch_sum(uddsketch) COST 10;
ALTER FUNCTION uddsketch_mean(uddsketch) COST 10;
ALTER FUNCTION uddsketch_min(uddsketch) COST 10;
ALTER FUNCTION uddsketch_max(uddsketch) COST 10;
ALTER FUNCTION uddsketch_info(uddsketch) COST 100;
ALTER FUNCTION approx_percentile(uddsketch, float8, text) COST 50;
ALTER FUNCTION approx_percentile_array(uddsketch, float8[], text) COST 100;
ALTER FUNCTION approx_percentile_bounds(uddsketch, float8, text) COST 100;
ALTER FUNCTION approx_percentile_rank(uddsketch, float8) COST 50;
ALTER FUNCTION approx_percentile_rank_bounds(uddsketch, float8) COST 100;
ALTER FUNCTION approx_trimmed_mean(uddsketch, float8, float8) COST 1000;
ALTER FUNCTION uddsketch_buckets(uddsketch) COST 20000 ROWS 800;
ALTER FUNCTION uddsketch_histogram(uddsketch, integer) COST 10000;

-- Choosing parameters
ALTER FUNCTION uddsketch_error_bound(float8, float8, integer, float8) COST 10;
ALTER FUNCTION uddsketch_buckets_needed(float8, float8, float8) COST 2;
ALTER FUNCTION uddsketch_initial_error(float8, integer) COST 20;

-- Changes
ALTER FUNCTION uddsketch_add(uddsketch, float8, bigint) COST 50;
ALTER FUNCTION uddsketch_add_array(uddsketch, float8[]) COST 2000;
ALTER FUNCTION uddsketch_remove(uddsketch, float8, bigint) COST 5000;
ALTER FUNCTION uddsketch_merge(uddsketch, uddsketch) COST 1000;
ALTER FUNCTION uddsketch_subtract(uddsketch, uddsketch) COST 1000;
ALTER FUNCTION uddsketch_resize(uddsketch, integer) COST 500;
ALTER FUNCTION uddsketch_resize(uddsketch, integer, float8) COST 2000;

-- Exchange. A point has 160 slots, and a request 100 points.
ALTER FUNCTION uddsketch_from_toolkit(text) COST 50000;
ALTER FUNCTION uddsketch_from_otel(jsonb) COST 2000;
ALTER FUNCTION uddsketch_from_otel(
    integer, bigint, integer, bigint[], integer, bigint[], float8, float8, float8, float8
) COST 200;
ALTER FUNCTION uddsketch_otel_points(jsonb) COST 200000;
ALTER FUNCTION uddsketch_to_otel(uddsketch, integer) COST 2000;
ALTER FUNCTION uddsketch_from_datadog(bytea, text) COST 5000;
ALTER FUNCTION uddsketch_to_datadog(uddsketch, text) COST 1000;
