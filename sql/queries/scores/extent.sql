SELECT min(date), max(date), count(DISTINCT series_id), list(DISTINCT method ORDER BY method) FROM scores;
