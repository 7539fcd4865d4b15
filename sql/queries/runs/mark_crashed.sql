-- Runs take turns, so one that is still marked as running has died.
UPDATE runs SET outcome = 'crashed' WHERE outcome = 'running' RETURNING prefect_run_id, flow, epoch(started_at);
