-- Each series' last day with a count, up to $date.
SELECT name, source, max(date) FILTER (count IS NOT NULL) AS last_date
FROM observations JOIN series USING (series_id)
WHERE date <= $date
GROUP BY name, source
ORDER BY name;
