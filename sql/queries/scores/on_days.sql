SELECT scores.*
FROM scores
JOIN series USING (series_id)
JOIN asked ON series.name = asked.name AND scores.date = asked.date::DATE AND scores.method = asked.method;
