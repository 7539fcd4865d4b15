-- For each note whose event has lost its name, the one that now has its series on its day.
SELECT position, min(events.event)
FROM notes JOIN events ON events.date = notes.date AND list_contains(events.series, notes.series)
WHERE notes.event NOT IN (SELECT event FROM events WHERE date BETWEEN $first AND $last)
    AND events.date BETWEEN $first AND $last
GROUP BY position;
