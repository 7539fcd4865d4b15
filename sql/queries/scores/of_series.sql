-- Each series' last $periods scores by $last, by the methods in use.
SELECT scores.*
FROM scores JOIN scoring USING (series_id, method) JOIN series USING (series_id)
WHERE active AND name IN (SELECT unnest($names)) AND date <= $last
QUALIFY row_number() OVER (PARTITION BY series_id, method ORDER BY date DESC) <= $periods;
