SELECT max(last_date) FROM coverage;
