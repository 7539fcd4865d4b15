-- Only a row that differs from the version before it is stored.
INSERT INTO observations
WITH versions AS (
    SELECT series_id, date, count, total, covariates, as_of, load_id, implied, withdrawn
    FROM observations
    WHERE date BETWEEN $first AND $last AND NOT implied AND series_id IN (SELECT series_id FROM incoming)
    UNION ALL
    SELECT series_id, date, count, total, covariates, as_of, $load_id, implied, withdrawn FROM incoming WHERE NOT implied
)
SELECT *
FROM versions
WINDOW history AS (PARTITION BY series_id, date ORDER BY as_of, load_id)
QUALIFY load_id = $load_id AND (
    lag(load_id) OVER history IS NULL
    OR lag(count) OVER history IS DISTINCT FROM count
    OR lag(total) OVER history IS DISTINCT FROM total
    OR lag(covariates) OVER history IS DISTINCT FROM covariates
)
ORDER BY series_id, date, as_of;
