INSERT INTO evaluations BY NAME SELECT $study AS study, * FROM batch;
