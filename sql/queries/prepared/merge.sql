MERGE INTO prepared AS old USING batch AS new USING (series_id, date)
WHEN MATCHED AND (old.count, old.value, old.day_type, old.reason)
    IS DISTINCT FROM (new.count, new.value, new.day_type, new.reason)
    THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
