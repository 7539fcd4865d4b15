SELECT EXISTS (SELECT 1 FROM observations WHERE date BETWEEN $first AND $last);
