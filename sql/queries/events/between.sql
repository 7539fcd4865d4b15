SELECT * EXCLUDE (family, basis) FROM events WHERE date BETWEEN $first AND $last ORDER BY date DESC, rank;
