SELECT series_id, method, date, scores.count, expected, threshold, level, day_type, reason,
    usual, usual_spread, step_of(week_start) AS step, reported, likely_low, likely_high
FROM scores
JOIN charted USING (series_id, method)
JOIN series USING (series_id)
JOIN prepared USING (series_id, date)
LEFT JOIN (FROM context WHERE date BETWEEN $first AND $last) USING (series_id, date, method)
LEFT JOIN likely USING (series_id, date)
WHERE date BETWEEN $first AND $last AND date > $last - $periods * step
ORDER BY series_id, method, date;
