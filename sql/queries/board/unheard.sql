-- For each series that lacks some counts, how many, and the last such day.
SELECT series_id, count(*) AS periods, max(date) AS last
FROM cells
WHERE date BETWEEN $first AND $last AND level = 0 AND NOT starts_with(note, $too_short)
GROUP BY series_id;
