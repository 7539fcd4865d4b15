UPDATE runs
SET outcome = $outcome, message = $message, report_date = $report_date, notified = $notified, finished_at = now()
WHERE run_id = $run_id;
