-- The newest date that each sender had in each delivery up to $as_of, which may be NULL.
SELECT sender, as_of - DATE '1970-01-01' AS as_of, max(last_date) - DATE '1970-01-01' AS date
FROM coverage JOIN wanted USING (series_id)
WHERE coalesce(coverage.as_of <= $as_of::DATE, true)
GROUP BY sender, coverage.as_of;
