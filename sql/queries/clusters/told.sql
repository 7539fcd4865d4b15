-- What the reports of days before $date have said of each scan's days from $first on.
-- For a run that notifies, only those count that did too.
SELECT name AS series, date, arg_max(level, run_id) AS level
FROM alerts JOIN series USING (series_id)
WHERE method = $method AND date >= $first AND EXISTS (
    FROM runs
    WHERE flow = 'daily' AND outcome IN ('completed', 'partial') AND (notified OR NOT $notifies)
        AND runs.run_id >= alerts.run_id AND report_date >= alerts.date AND report_date < $date
)
GROUP BY name, date;
