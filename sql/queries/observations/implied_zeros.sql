-- A tallied file has no rows for a series without cases. So the source's other tallied series are 0
-- on the file's days, and a new series was 0 on the earlier files' days, where nothing says more.
WITH earlier AS (
    SELECT series_id, first_date, last_date
    FROM coverage JOIN loads USING (load_id)
    WHERE tallied AND source = $source
),
earlier_days AS (
    SELECT DISTINCT unnest(generate_series(first_date, last_date, INTERVAL 1 DAY))::DATE AS date
    FROM (SELECT DISTINCT first_date, last_date FROM earlier)
),
zeros AS (
    SELECT series_id, date
    FROM (SELECT series_id FROM earlier EXCEPT SELECT series_id FROM incoming), (SELECT DISTINCT date FROM incoming)
    UNION
    SELECT series_id, date
    FROM (SELECT series_id FROM incoming EXCEPT SELECT series_id FROM earlier), earlier_days
)
SELECT series_id, date, 0::DOUBLE AS count, $as_of AS as_of
FROM zeros
ANTI JOIN incoming USING (series_id, date)
ANTI JOIN observations USING (series_id, date);
