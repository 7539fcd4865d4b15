-- For each of these parts' days, the load that holds: the last one that spoke for it, changed or not.
WITH days AS (SELECT $first::DATE + step::INTEGER AS date FROM range($last::DATE - $first::DATE + 1) AS steps(step))
SELECT part, date - DATE '1970-01-01' AS day, name, options, week_start
FROM coverage
JOIN wanted USING (series_id)
JOIN days ON date BETWEEN first_date AND last_date
JOIN loads USING (load_id)
WHERE tallied OR NOT list_contains(omitted, date)
QUALIFY row_number() OVER (PARTITION BY part, date ORDER BY coverage.as_of DESC, load_id DESC) = 1
ORDER BY load_id;
