MERGE INTO scoring
USING (SELECT *, true AS active, (SELECT max(load_id) FROM loads) AS load_id FROM batch) USING (series_id, method)
WHEN MATCHED THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
