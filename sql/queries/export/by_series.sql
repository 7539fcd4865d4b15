SELECT date, name AS series, kept.* EXCLUDE (series_id, date)
FROM query_table($table) AS kept JOIN series USING (series_id);
