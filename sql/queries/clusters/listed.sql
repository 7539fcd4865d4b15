-- The red and yellow clusters of the scans in use, or of one if $scan is not NULL.
SELECT name AS scan, clusters.*
FROM clusters JOIN series USING (series_id) SEMI JOIN (FROM scoring WHERE active) USING (series_id)
WHERE date BETWEEN $first AND $last AND level <> 'normal' AND coalesce(series_id = $scan, true)
ORDER BY date, series_id, cluster;
