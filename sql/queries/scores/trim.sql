DELETE FROM scores USING starts WHERE scores.series_id = starts.series_id AND date NOT BETWEEN first_date AND last_date;
