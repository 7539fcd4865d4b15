-- The cases known on $as_of, on days for which `stated` has no row.
SELECT series_id, date, count, load_id
FROM observations
ANTI JOIN stated USING (series_id, date)
WHERE date BETWEEN $first AND $last
    AND as_of <= $as_of
    AND NOT implied
    AND series_id IN (SELECT series_id FROM wanted)
QUALIFY row_number() OVER (PARTITION BY series_id, date ORDER BY as_of DESC, load_id DESC) = 1 AND count > 0;
