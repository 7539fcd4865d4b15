SELECT scores.*
FROM scores JOIN scoring USING (series_id, method)
WHERE active AND date BETWEEN $first AND $last AND level IN ('red', 'yellow');
