SELECT scores.*
FROM scores JOIN scoring USING (series_id, method)
WHERE active AND date >= $first AND level IN ('red', 'yellow');
