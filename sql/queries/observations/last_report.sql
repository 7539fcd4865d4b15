SELECT max(coverage.as_of)
FROM coverage SEMI JOIN wanted USING (series_id) JOIN loads USING (load_id)
WHERE loads.as_of <= $known AND contains(options, '"as_of_column"');
