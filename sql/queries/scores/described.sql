-- The scores that the query in `wanted` chooses, with their series and their context.
WITH wanted AS MATERIALIZED ({wanted})
SELECT
    date, name AS series, count, expected, threshold, statistic, p_value, level, method, note,
    source, is_provisional(date, week_start, provisional_from)
        OR (coalesce(reported < 1, false) AND source = '(groups)') AS provisional, series_id,
    step_of(week_start) AS step, reported, likely_low, likely_high,
    usual, usual_spread, coalesce(years, 0) AS years, coalesce(high, false) AS high, high_since,
    excess_since, coalesce(seasonal, false) AS seasonal, slope, slope_error,
    coalesce(growth_days, 0) AS growth_days, coalesce(slope_fits, false) AS slope_fits
FROM wanted
LEFT JOIN (SELECT * FROM context SEMI JOIN wanted USING (series_id, date, method)) USING (series_id, date, method)
JOIN series USING (series_id)
LEFT JOIN feeds USING (source)
LEFT JOIN likely USING (series_id, date)
ORDER BY series_id, method, date;
