SELECT series_id, CAST(bookmark AS BLOB) FROM bookmarks WHERE series_id = ?;
