-- The newest date that these series had in each delivery up to $as_of, which may be NULL.
SELECT as_of - DATE '1970-01-01' AS as_of, max(last_date) - DATE '1970-01-01' AS date
FROM coverage SEMI JOIN wanted USING (series_id)
WHERE coalesce(as_of <= $as_of::DATE, true)
GROUP BY coverage.as_of
ORDER BY coverage.as_of;
