-- A scan has no usual count and no trend.
MERGE INTO context USING (
    SELECT $scan AS series_id, date, method, high_since,
        0 AS years, false AS high, false AS seasonal, 0 AS growth_days, false AS slope_fits
    FROM found
) AS new USING (series_id, date, method)
WHEN MATCHED THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
