MERGE INTO prepared AS old USING batch AS new
ON old.series_id = new.series_id AND old.date = new.date
    AND old.series_id BETWEEN $low AND $high AND old.date >= $first
WHEN MATCHED AND (old.count, old.value, old.day_type, old.reason)
    IS DISTINCT FROM (new.count, new.value, new.day_type, new.reason)
    THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
