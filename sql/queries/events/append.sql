INSERT INTO events BY NAME SELECT *, $basis AS basis FROM found;
