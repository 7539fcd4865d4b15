INSERT INTO rejects
SELECT $load_id, $file, line, reason, series, date, value FROM set_aside ORDER BY line, series;
