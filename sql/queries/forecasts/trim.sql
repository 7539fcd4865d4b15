DELETE FROM forecasts USING starts WHERE forecasts.series_id = starts.series_id AND date < first_date;
