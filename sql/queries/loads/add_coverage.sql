INSERT INTO coverage
SELECT $load_id, series_id, as_of, min(date), coalesce(max(date) FILTER (count IS NOT NULL), min(date))
FROM incoming
GROUP BY series_id, as_of
ORDER BY series_id, as_of;
