-- Provisional days are low because they are still being reported, which is no drop-out.
SELECT name AS series, min(date) AS first, max(date) AS last, count(*) AS days, step_of(any_value(week_start)) AS step
FROM prepared
JOIN series USING (series_id)
LEFT JOIN feeds USING (source)
WHERE date BETWEEN $first AND $last
    AND list_contains($reasons, reason)
    AND NOT is_provisional(date, week_start, provisional_from)
GROUP BY name
ORDER BY last DESC, days DESC, series;
