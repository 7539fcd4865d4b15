-- Runs before the batch's scores replace the old ones. An alert is listed unless it falls short of
-- its series' least excess, so crossing that is a change too.
INSERT INTO alerts
WITH pairs AS (
    SELECT
        new.*, old.level AS previous_level, resettled,
        new.level IN ('red', 'yellow') AS flagged,
        coalesce(old.level IN ('red', 'yellow'), false) AS was_flagged,
        least_excess = 0 OR coalesce(new.count - new.expected >= least_excess, true) AS listed,
        least_excess = 0 OR coalesce(old.count - old.expected >= least_excess, true) AS was_listed
    FROM batch AS new
    JOIN jobs USING (series_id)
    LEFT JOIN (
        SELECT series_id, date, method, level, count, expected FROM scores
        WHERE series_id BETWEEN $low AND $high AND date >= $first
    ) AS old USING (series_id, date, method)
)
SELECT
    series_id, date, method, $run_id,
    CASE
        WHEN previous_level IS NULL THEN 'raised'
        WHEN NOT flagged THEN 'withdrawn'
        WHEN NOT was_flagged OR (listed AND NOT was_listed) THEN 'raised late'
        WHEN previous_level = 'red' OR level = previous_level THEN 'lowered'
        ELSE 'raised late'
    END,
    CASE WHEN resettled THEN 'settings' ELSE 'data' END,
    level, previous_level, count, expected, threshold, statistic, p_value, now()
FROM pairs
WHERE (flagged OR was_flagged) AND (level IS DISTINCT FROM previous_level OR listed <> was_listed)
ORDER BY series_id, date, method;
