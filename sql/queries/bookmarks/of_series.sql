SELECT series_id, CAST(bookmark AS BLOB) FROM bookmarks WHERE series_id IN (SELECT value FROM json_each(?));
