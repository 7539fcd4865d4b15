-- Each series' newest day, of the $periods before $last and that day itself, that was scored and is no longer being reported.
SELECT scores.*
FROM scores
JOIN scoring USING (series_id, method)
JOIN series USING (series_id)
LEFT JOIN feeds USING (source)
WHERE active AND date BETWEEN $first AND $last AND date >= $last - $periods * step_of(week_start)
    AND level <> 'unscored' AND method <> 'clusters'
QUALIFY row_number() OVER (
    PARTITION BY series_id, method ORDER BY is_provisional(date, week_start, provisional_from), date DESC
) = 1;
