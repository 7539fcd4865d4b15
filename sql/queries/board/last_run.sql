SELECT started_at::DATE, outcome, message FROM runs
WHERE flow <> 'evaluate' AND outcome <> 'running'
ORDER BY run_id DESC LIMIT 1;
