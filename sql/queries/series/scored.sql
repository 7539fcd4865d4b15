SELECT * FROM series WHERE series_id IN (SELECT series_id FROM scoring WHERE active) ORDER BY series_id;
