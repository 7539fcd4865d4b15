-- For each series and load after $load_id, the first day that it changed.
SELECT series_id, load_id, min(date) AS first_date
FROM observations
WHERE load_id > $load_id
GROUP BY series_id, load_id;
