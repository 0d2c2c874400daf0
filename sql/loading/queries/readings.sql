-- Run by loading/kinds/readings.py.

-- name: are_free
-- Whether each unit is stored, and has no reading in its span of time. The units are locked as a foreign key would.
SELECT coalesce(bool_and(
    EXISTS (SELECT FROM input.unit u WHERE u.unit_id = span.unit_id FOR KEY SHARE)
    AND coalesce(last_at < (SELECT min(observed_at) FROM input.reading r
                            WHERE r.unit_id = span.unit_id AND r.observed_at >= first_at), true)), true)
FROM unnest(%s::text[], %s::timestamptz[], %s::timestamptz[]) span (unit_id, first_at, last_at);

-- name: settings
-- A log is nearly sorted, so workers would only add to the work of indexing it. A tenth of the usual sample tells the
-- planner enough of a few units and evenly spaced times.
SET LOCAL max_parallel_maintenance_workers = 0; SET LOCAL default_statistics_target = 10;
-- The load fills each new segment of the write-ahead log at once, so it need not wait for it to be filled with zeros.
SELECT set_config('wal_init_zero', 'off', true) WHERE current_setting('is_superuser') = 'on';
