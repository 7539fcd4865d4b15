SELECT DISTINCT load_id FROM observations WHERE date BETWEEN $first AND $last;
