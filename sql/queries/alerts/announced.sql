-- The weeks from $first whose last raising a report of a day before $date has told of.
-- For a run that notifies, it must have been one that did too.
WITH raised AS (
    SELECT date, name AS series, method, max(run_id) AS run_id
    FROM alerts JOIN series USING (series_id)
    WHERE week_start IS NOT NULL AND date >= $first AND event IN ('raised', 'raised late')
    GROUP BY ALL
)
SELECT date, series, method FROM raised
WHERE EXISTS (
    FROM runs
    WHERE flow = 'daily' AND outcome IN ('completed', 'partial') AND (notified OR NOT $notifies)
        AND runs.run_id >= raised.run_id AND report_date >= raised.date AND report_date < $date
);
