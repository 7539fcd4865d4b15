UPDATE series SET week_start = stepped.week_start FROM stepped
WHERE series.series_id = stepped.series_id AND series.week_start IS DISTINCT FROM stepped.week_start
RETURNING series_id;
