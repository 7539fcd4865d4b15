SELECT * FROM delays WHERE source = $source ORDER BY step, age;
