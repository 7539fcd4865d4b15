DELETE FROM events WHERE date BETWEEN $first AND $last;
