SELECT method FROM scoring WHERE active AND series_id = $series_id ORDER BY method;
