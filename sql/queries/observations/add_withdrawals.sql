INSERT INTO observations
SELECT series_id, date, 0, NULL, NULL, $as_of, $load_id, false, true FROM cells ORDER BY series_id, date;
