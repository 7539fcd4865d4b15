DELETE FROM events WHERE date >= $first;
