SELECT * FROM series ORDER BY series_id;
