SELECT max(scored_through) FROM scoring WHERE series_id = $scan;
