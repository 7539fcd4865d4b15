DELETE FROM clusters WHERE series_id = $scan AND date >= $since;
