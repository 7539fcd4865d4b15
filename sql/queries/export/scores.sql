SELECT
    date, name AS series, count, expected, threshold, statistic, p_value, level, method, note,
    coalesce(date >= provisional_from, false) AS provisional
FROM scores
JOIN series USING (series_id)
LEFT JOIN feeds USING (source);
