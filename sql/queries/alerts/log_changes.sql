-- Runs before the batch's scores replace the old ones. An alert is listed unless it falls short of
-- its series' least excess, so crossing that is a change too. So is a red week whose excess has doubled
-- since it was last logged: it stays the newest for days, and may have been only partly in.
INSERT INTO alerts
WITH pairs AS (
    SELECT
        new.*, old.level AS previous_level, resettled,
        new.level IN ('red', 'yellow') AS flagged,
        coalesce(old.level IN ('red', 'yellow'), false) AS was_flagged,
        least_excess = 0 OR coalesce(new.count - new.expected >= least_excess, true) AS listed,
        least_excess = 0 OR coalesce(old.count - old.expected >= least_excess, true) AS was_listed,
        coalesce(new.level = 'red' AND old.level = 'red' AND new.count - new.expected >= 2 * logged, false) AS doubled
    FROM batch AS new
    JOIN jobs USING (series_id)
    LEFT JOIN (
        SELECT series_id, date, method, level, count, expected FROM scores
        WHERE NOT $is_new AND series_id BETWEEN $low AND $high AND date >= $first
    ) AS old USING (series_id, date, method)
    LEFT JOIN (
        SELECT series_id, date, method, greatest(arg_max(count - expected, run_id), 1) AS logged
        FROM alerts SEMI JOIN (FROM series WHERE week_start IS NOT NULL) USING (series_id)
        WHERE date >= $first
        GROUP BY ALL
    ) USING (series_id, date, method)
)
SELECT
    series_id, date, method, $run_id,
    CASE
        WHEN previous_level IS NULL THEN 'raised'
        WHEN NOT flagged THEN 'withdrawn'
        WHEN NOT was_flagged OR (listed AND NOT was_listed) OR doubled THEN 'raised late'
        WHEN previous_level = 'red' OR level = previous_level THEN 'lowered'
        ELSE 'raised late'
    END,
    CASE WHEN resettled THEN 'settings' ELSE 'data' END,
    level, previous_level, count, expected, threshold, statistic, p_value, now()
FROM pairs
WHERE (flagged OR was_flagged) AND (level IS DISTINCT FROM previous_level OR listed <> was_listed OR doubled)
ORDER BY series_id, date, method;
