-- The last daily run that reported on an earlier day.
SELECT run_id, report_date
FROM runs
WHERE flow = 'daily' AND outcome IN ('completed', 'partial') AND report_date < $date
ORDER BY report_date DESC, run_id DESC
LIMIT 1;
