INSERT INTO recommendations BY NAME SELECT $study AS study, * FROM batch;
