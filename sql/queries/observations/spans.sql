SELECT series_id, min(first_date) AS first_date, max(last_date) AS last_date
FROM coverage
WHERE $as_of::DATE IS NULL OR as_of <= $as_of::DATE
GROUP BY series_id;
