DELETE FROM clusters USING starts WHERE clusters.series_id = starts.series_id AND date NOT BETWEEN first_date AND last_date;
