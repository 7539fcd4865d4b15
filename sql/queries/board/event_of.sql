SELECT event, summary FROM events WHERE date = $date AND list_contains(series, $name);
