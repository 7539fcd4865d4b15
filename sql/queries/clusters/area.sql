-- What these places came to on each day.
SELECT date, sum(count) AS count, any_value(day_type) AS day_type
FROM prepared
WHERE date BETWEEN $first AND $last
    AND series_id IN (SELECT part_id FROM placed WHERE scan_id = $scan AND list_contains($places, place))
GROUP BY date
ORDER BY date;
