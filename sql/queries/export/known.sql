SELECT date, name AS series, known.* EXCLUDE (series_id, date)
FROM ({known}) AS known JOIN series USING (series_id);
