SELECT min(date), max(date) FROM scores;
