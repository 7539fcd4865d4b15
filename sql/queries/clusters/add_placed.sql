INSERT INTO placed BY NAME SELECT *, $scan AS scan_id FROM found;
