DELETE FROM context USING starts WHERE context.series_id = starts.series_id AND date NOT BETWEEN first_date AND last_date;
