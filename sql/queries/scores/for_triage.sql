-- The days from $first to $last, and the earlier alerts of each episode that was open on $first.
-- $method and $step may be NULL.
WITH chosen AS NOT MATERIALIZED (
    SELECT scores.*
    FROM scores JOIN scoring USING (series_id, method) JOIN series USING (series_id)
    WHERE date <= $last AND coalesce(method = $method, active) AND coalesce(step_of(week_start) = $step, true)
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
