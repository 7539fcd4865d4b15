-- The newest day that the source had delivered by each as-of date.
SELECT as_of, max(max(last_date)) OVER (ORDER BY as_of) AS last_date
FROM coverage JOIN series USING (series_id)
WHERE source = $source
GROUP BY as_of
ORDER BY as_of;
