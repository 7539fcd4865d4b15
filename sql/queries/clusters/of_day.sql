-- The red and yellow ones, or else the best.
SELECT * FROM clusters WHERE series_id = $scan AND date = $date AND (level <> 'normal' OR cluster = 1) ORDER BY cluster;
