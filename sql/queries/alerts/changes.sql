-- The last word since run $run_id on each day up to $date. First scores must lie within $periods of it.
SELECT date, name AS series, method, event, cause, level, previous_level, count, expected, source,
    step_of(week_start) AS step,
    date >= $date - $periods * step AS recent,
    (series_id, date) IN (
        SELECT (series_id, date) FROM alerts JOIN series USING (series_id)
        WHERE run_id <= $run_id AND level = 'red' AND date >= $date - $periods * step_of(week_start)
    ) AS was_red
FROM alerts
JOIN series USING (series_id)
JOIN scoring USING (series_id, method)
WHERE run_id > $run_id AND date <= $date AND active AND (event <> 'raised' OR recent)
QUALIFY row_number() OVER (PARTITION BY series_id, date, method ORDER BY run_id DESC) = 1
ORDER BY level <> 'red', event <> 'raised late', previous_level <> 'red', date DESC, series, method;
