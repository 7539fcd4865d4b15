MERGE INTO forecasts AS old USING batch AS new USING (series_id, date, method)
WHEN MATCHED AND (old.expected, old.spread) IS DISTINCT FROM (new.expected, new.spread)
    THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
