-- What has been said since run $run_id about the days up to $date that changes an earlier word.
SELECT date, name AS series, method, event, level, previous_level, count, expected, source
FROM alerts
JOIN series USING (series_id)
JOIN scoring USING (series_id, method)
WHERE run_id > $run_id AND date <= $date AND active
QUALIFY row_number() OVER (PARTITION BY series_id, date, method ORDER BY run_id DESC) = 1
    AND event <> 'raised'
ORDER BY date DESC, series, method;
