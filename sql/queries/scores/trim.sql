DELETE FROM scores USING starts WHERE scores.series_id = starts.series_id AND date < first_date;
