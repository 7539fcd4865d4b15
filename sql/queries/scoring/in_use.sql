-- It changes when a series or a method leaves the scores in use, or comes back.
SELECT count(*), coalesce(sum(series_id), 0), list(DISTINCT method ORDER BY method) FROM scoring WHERE NOT active;
