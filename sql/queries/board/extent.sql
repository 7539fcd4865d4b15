SELECT min(date), max(date) FROM cells;
