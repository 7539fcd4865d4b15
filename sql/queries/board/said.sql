SELECT said_at, event, cause, level, count, expected FROM alerts
WHERE series_id = $series_id AND date = $date AND method = $method
ORDER BY run_id;
