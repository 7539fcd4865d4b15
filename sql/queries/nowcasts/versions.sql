-- A day that is stored under several names of a series goes by the newest of them.
SELECT place, date - DATE '1970-01-01' AS date, as_of - DATE '1970-01-01' AS as_of, count, total
FROM observations JOIN wanted USING (series_id)
WHERE observations.date >= $first AND observations.as_of <= $last AND NOT implied AND ($zeros OR NOT withdrawn)
QUALIFY age = min(age) OVER (PARTITION BY place, observations.date)
ORDER BY load_id;
