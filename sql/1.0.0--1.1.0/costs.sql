-- What the planner is told of 1.0.0's functions.

ALTER FUNCTION uddsketch_to_jsonb(uddsketch) COST 50000;
