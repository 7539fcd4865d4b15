MERGE INTO forecasts AS old USING batch AS new
ON old.series_id = new.series_id AND old.date = new.date AND old.method = new.method
    AND old.series_id BETWEEN $low AND $high AND old.date >= $first
WHEN MATCHED AND (old.expected, old.spread) IS DISTINCT FROM (new.expected, new.spread)
    THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
