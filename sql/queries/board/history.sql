SELECT date, scores.count, expected, threshold, p_value, level, note, day_type, reason, usual, usual_spread,
    reported, likely_low, likely_high
FROM (FROM scores WHERE series_id = $series_id AND method = $method) AS scores
LEFT JOIN (FROM prepared WHERE series_id = $series_id) USING (date)
LEFT JOIN (FROM context WHERE series_id = $series_id AND method = $method) USING (date)
LEFT JOIN (FROM likely WHERE series_id = $series_id) USING (date)
ORDER BY date;
