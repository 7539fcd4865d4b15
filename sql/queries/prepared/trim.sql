DELETE FROM prepared USING starts WHERE prepared.series_id = starts.series_id AND date NOT BETWEEN first_date AND last_date;
