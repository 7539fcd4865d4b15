-- The last word since run $run_id on each day up to $date. First scores must lie within $periods of it,
-- or be of a week that its source had not got past by that run, however far behind it is.
WITH sent AS (
    SELECT source, max(last_date) AS last_date FROM coverage JOIN loads USING (load_id)
    WHERE run_id <= $run_id AND source IN (SELECT source FROM series WHERE week_start IS NOT NULL)
    GROUP BY source
)
SELECT date, name AS series, method, event, cause, level, previous_level, count, expected, source,
    step_of(week_start) AS step,
    date >= $date - $periods * step OR (step > 1 AND coalesce(date + step > last_date, false)) AS recent,
    (series_id, date) IN (
        SELECT (series_id, date) FROM alerts JOIN series USING (series_id)
        WHERE run_id <= $run_id AND level = 'red' AND date >= $date - $periods * step_of(week_start)
    ) AS was_red
FROM alerts
JOIN series USING (series_id)
JOIN scoring USING (series_id, method)
LEFT JOIN sent USING (source)
WHERE run_id > $run_id AND date <= $date AND active AND (event <> 'raised' OR recent)
QUALIFY row_number() OVER (PARTITION BY series_id, date, method ORDER BY run_id DESC) = 1
ORDER BY level <> 'red', event <> 'raised late', previous_level <> 'red', date DESC, series, method;
