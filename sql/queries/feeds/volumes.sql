-- How much each as-of date added to each day's volume; summing over as-of dates gives the volume.
WITH steps AS (
    SELECT
        date, as_of, count,
        coalesce(count, 0) - coalesce(lag(count) OVER (PARTITION BY series_id, date ORDER BY as_of, load_id), 0) AS added
    FROM observations
    WHERE date BETWEEN $first AND $last AND NOT implied AND series_id IN (SELECT series_id FROM series WHERE source = $source)
)
SELECT date, as_of, sum(added) AS added
FROM steps
GROUP BY date, as_of
QUALIFY sum(count(count)) OVER (PARTITION BY date) > 0;
