INSERT INTO replays BY NAME SELECT $as_of AS as_of, * FROM batch;
