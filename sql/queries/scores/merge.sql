MERGE INTO scores AS old USING batch AS new
ON old.series_id = new.series_id AND old.date = new.date AND old.method = new.method
    AND old.series_id BETWEEN $low AND $high AND old.date >= $first
WHEN MATCHED AND (old.count, old.expected, old.threshold, old.statistic, old.p_value, old.level, old.note)
    IS DISTINCT FROM (new.count, new.expected, new.threshold, new.statistic, new.p_value, new.level, new.note)
    THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
