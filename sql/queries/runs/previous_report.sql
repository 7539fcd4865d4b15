-- The last daily run that reported on an earlier day. A run that notifies looks back to the last one
-- that did too, so that a run by hand in between hides nothing from the digest.
SELECT run_id, report_date
FROM runs
WHERE flow = 'daily' AND outcome IN ('completed', 'partial') AND report_date < $date
ORDER BY $notifies AND notified DESC, report_date DESC, run_id DESC
LIMIT 1;
