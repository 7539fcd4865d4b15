SELECT * EXCLUDE (family, basis) FROM events;
