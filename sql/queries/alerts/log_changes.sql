-- Runs before the batch's scores replace the old ones.
INSERT INTO alerts
SELECT
    series_id, date, method, $run_id,
    CASE
        WHEN old.level IS NULL THEN 'raised'
        WHEN new.level NOT IN ('red', 'yellow') THEN 'withdrawn'
        WHEN old.level = 'red' THEN 'lowered'
        ELSE 'raised late'
    END,
    CASE WHEN list_contains($resettled::INTEGER[], series_id) THEN 'settings' ELSE 'data' END,
    new.level, old.level, new.count, new.expected, new.threshold, new.statistic, new.p_value, now()
FROM batch AS new
LEFT JOIN (
    SELECT series_id, date, method, level FROM scores
    WHERE series_id BETWEEN $low AND $high AND date >= $first
) AS old USING (series_id, date, method)
WHERE new.level IS DISTINCT FROM old.level
    AND (new.level IN ('red', 'yellow') OR old.level IN ('red', 'yellow'))
ORDER BY series_id, date, method;
