INSERT INTO places BY NAME SELECT *, $source AS source FROM found;
