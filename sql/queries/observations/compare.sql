-- Incoming rows beside the count that was known for their day at their as-of date.
WITH stored AS (
    SELECT series_id, date, count, as_of
    FROM observations
    WHERE date BETWEEN $first AND $last AND NOT implied
    QUALIFY row_number() OVER (PARTITION BY series_id, date, as_of ORDER BY load_id DESC) = 1
)
SELECT incoming.position, stored.count AS stored
FROM incoming
ASOF JOIN stored
    ON incoming.series_id = stored.series_id
    AND incoming.date = stored.date
    AND incoming.as_of >= stored.as_of
WHERE stored.count IS NOT NULL AND NOT incoming.implied;
