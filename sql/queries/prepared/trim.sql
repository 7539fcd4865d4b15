DELETE FROM prepared USING starts WHERE prepared.series_id = starts.series_id AND date < first_date;
