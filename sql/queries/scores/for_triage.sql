-- The days from $first to $last, and the earlier alerts of each episode that was open on $first.
-- $method and $step may be NULL. Older days are read only for series without a normal one lately.
WITH charts AS (
    SELECT series_id, method FROM scoring JOIN series USING (series_id)
    WHERE coalesce(method = $method, active) AND coalesce(step_of(week_start) = $step, true)
),
lately AS MATERIALIZED (
    FROM scores SEMI JOIN charts USING (series_id, method) WHERE date BETWEEN $recent AND $last
),
restless AS MATERIALIZED (
    FROM charts ANTI JOIN (FROM lately WHERE date < $first AND level = 'normal') USING (series_id, method)
),
chosen AS MATERIALIZED (
    FROM lately
    UNION ALL
    FROM scores SEMI JOIN restless USING (series_id, method) WHERE date < $recent AND level <> 'unscored'
),
last_quiet AS (
    SELECT series_id, method, max(date) AS quiet
    FROM chosen
    WHERE date < $first AND level = 'normal'
    GROUP BY series_id, method
)
SELECT * FROM chosen WHERE date >= $first
UNION ALL
SELECT chosen.*
FROM chosen LEFT JOIN last_quiet USING (series_id, method)
WHERE date < $first AND level IN ('red', 'yellow') AND (quiet IS NULL OR date > quiet);
