DELETE FROM scoring WHERE series_id IN (SELECT series_id FROM former) RETURNING series_id;
