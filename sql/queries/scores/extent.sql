SELECT count(DISTINCT series_id), list(DISTINCT method ORDER BY method) FROM scoring;
