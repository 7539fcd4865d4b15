SELECT event FROM events WHERE list_contains(series, $name) AND date BETWEEN $first AND $last ORDER BY date DESC LIMIT 1;
