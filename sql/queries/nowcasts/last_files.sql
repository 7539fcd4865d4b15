-- The file that last had each of these series by $as_of, which may be NULL.
WITH latest AS (
    SELECT place, max((as_of, load_id))[2] AS load_id
    FROM coverage JOIN wanted USING (series_id)
    WHERE coalesce(as_of <= $as_of::DATE, true)
    GROUP BY place
)
SELECT place, name FROM latest JOIN loads USING (load_id) ORDER BY place;
