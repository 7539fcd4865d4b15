MERGE INTO context AS old USING batch AS new
ON old.series_id = new.series_id AND old.date = new.date AND old.method = new.method
    AND old.series_id BETWEEN $low AND $high AND old.date >= $first
WHEN MATCHED THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
