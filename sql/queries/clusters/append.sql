INSERT INTO clusters BY NAME SELECT *, $scan AS series_id FROM found;
