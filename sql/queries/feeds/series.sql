-- Each series that has counts, with how its files were read. A file read anew counts as it was last read.
WITH latest AS (
    SELECT load_id FROM loads WHERE status = 'stored' QUALIFY load_id = max(load_id) OVER (PARTITION BY name)
),
covered AS (
    SELECT
        series_id,
        min(first_date) AS first_date,
        max(load_id) AS load_id,
        bool_or(tallied AND load_id IN (SELECT load_id FROM latest)) AS any_tallied,
        arg_max(week_start, load_id) AS sent_week_start
    FROM coverage JOIN loads USING (load_id)
    GROUP BY series_id
)
SELECT series.*, first_date, load_id, options, tallied, any_tallied, sent_week_start
FROM series JOIN covered USING (series_id) JOIN loads USING (load_id)
ORDER BY series_id;
