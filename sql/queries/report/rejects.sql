SELECT file, line, reason, series, date, value
FROM rejects
WHERE load_id IN (SELECT load_id FROM shown)
ORDER BY load_id DESC, line, series
LIMIT $most;
