-- When the day that a run reported on was first reported.
SELECT epoch(min(started_at)) FROM runs
WHERE flow = 'daily' AND outcome IN ('completed', 'partial')
    AND report_date = (SELECT report_date FROM runs WHERE run_id = $run_id);
