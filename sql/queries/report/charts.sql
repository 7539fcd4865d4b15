SELECT series_id, method, date, scores.count, expected, threshold, level, day_type, reason,
    usual, usual_spread
FROM scores
JOIN charted USING (series_id, method)
JOIN prepared USING (series_id, date)
LEFT JOIN (FROM context WHERE date BETWEEN $first AND $last) USING (series_id, date, method)
WHERE date BETWEEN $first AND $last
ORDER BY series_id, method, date;
