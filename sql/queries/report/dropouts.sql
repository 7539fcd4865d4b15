-- Provisional days are low because they are still being reported, which is no drop-out.
SELECT name AS series, min(date) AS first, max(date) AS last, count(*) AS days
FROM prepared
JOIN series USING (series_id)
LEFT JOIN feeds USING (source)
WHERE date BETWEEN $first AND $last
    AND list_contains($reasons, reason)
    AND NOT coalesce(date >= provisional_from, false)
GROUP BY name
ORDER BY last DESC, days DESC, series;
