-- `omitted` lists the stored days inside the span that the load said nothing about.
INSERT INTO coverage
WITH spans AS (
    SELECT series_id, as_of, min(date) AS first_date, coalesce(max(date) FILTER (count IS NOT NULL), min(date)) AS last_date
    FROM incoming
    GROUP BY series_id, as_of
),
omissions AS (
    SELECT series_id, list(DISTINCT date ORDER BY date) AS omitted
    FROM observations
    JOIN spans USING (series_id)
    ANTI JOIN (SELECT series_id, date FROM incoming WHERE NOT implied) USING (series_id, date)
    WHERE $overlaps AND load_id < $load_id AND NOT implied AND date BETWEEN $first AND $last AND date BETWEEN first_date AND last_date
    GROUP BY series_id
)
SELECT $load_id, series_id, as_of, first_date, last_date, coalesce(omitted, [])
FROM spans LEFT JOIN omissions USING (series_id)
ORDER BY series_id, as_of;
