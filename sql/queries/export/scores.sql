SELECT
    date, name AS series, count, expected, threshold, statistic, p_value, level, method, note,
    is_provisional(date, week_start, provisional_from) AS provisional
FROM scores
JOIN series USING (series_id)
LEFT JOIN feeds USING (source)
WHERE method <> 'clusters';
