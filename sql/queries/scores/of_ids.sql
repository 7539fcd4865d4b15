-- Each of `asked` has a series_id and a date, which lies from $first to $last.
SELECT scores.*
FROM scores SEMI JOIN asked USING (series_id, date) SEMI JOIN (FROM scoring WHERE active) USING (series_id, method)
WHERE date BETWEEN $first AND $last;
