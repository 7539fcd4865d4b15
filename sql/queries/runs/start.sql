INSERT INTO runs
SELECT coalesce(max(run_id), 0) + 1, $flow, NULL, now(), NULL, 'running', NULL, $settings, $version, $prefect_run_id, false
FROM runs
RETURNING run_id;
