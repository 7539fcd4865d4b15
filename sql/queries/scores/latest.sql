-- Each series' newest day from $first to $last that was scored and is no longer being reported.
SELECT scores.*
FROM scores
JOIN scoring USING (series_id, method)
JOIN series USING (series_id)
LEFT JOIN feeds USING (source)
WHERE active AND date BETWEEN $first AND $last AND level <> 'unscored'
QUALIFY row_number() OVER (
    PARTITION BY series_id, method ORDER BY coalesce(date >= provisional_from, false), date DESC
) = 1;
