-- The days and series of the loads that are listed, and of those whose one as-of date is after $after.
SELECT load_id, name, tallied, rows_a_day, loads.as_of, min(first_date) AS first, max(last_date) AS last, list(DISTINCT series_id) AS series_ids
FROM loads JOIN coverage USING (load_id)
WHERE list_contains($listed::INTEGER[], load_id) OR loads.as_of > $after::DATE
GROUP BY load_id, name, tallied, rows_a_day, loads.as_of
HAVING count(DISTINCT coverage.as_of) = 1 OR list_contains($listed::INTEGER[], load_id)
ORDER BY loads.as_of, load_id;
