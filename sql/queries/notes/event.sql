-- The days of the event that is named, or else of a series' last one by $date.
SELECT * FROM events
WHERE event = (
    SELECT event FROM events
    WHERE (event = $name OR list_contains(series, $name)) AND date <= $date
    ORDER BY date DESC LIMIT 1
)
ORDER BY date;
