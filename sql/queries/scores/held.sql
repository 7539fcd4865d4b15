FROM held WHERE date BETWEEN $first AND $last;
