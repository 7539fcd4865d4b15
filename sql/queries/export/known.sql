-- arg_max would skip a count that was revised to missing.
SELECT date, name AS series, known.* EXCLUDE (series_id, date, precedence)
FROM ({versions}) AS known JOIN series USING (series_id)
QUALIFY row_number() OVER (PARTITION BY series_id, date ORDER BY precedence DESC) = 1;
