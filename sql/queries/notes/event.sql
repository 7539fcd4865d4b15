SELECT * FROM events WHERE event = $name ORDER BY date;
