DELETE FROM forecasts USING starts WHERE forecasts.series_id = starts.series_id AND date NOT BETWEEN first_date AND last_date;
