DELETE FROM context USING starts WHERE context.series_id = starts.series_id AND date < first_date;
