SELECT * FROM scoring;
