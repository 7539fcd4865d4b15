SELECT series_id, method, date, scores.count, expected, threshold, level, day_type, reason
FROM scores
JOIN charted USING (series_id, method)
JOIN prepared USING (series_id, date)
WHERE date BETWEEN $first AND $last
ORDER BY series_id, method, date;
