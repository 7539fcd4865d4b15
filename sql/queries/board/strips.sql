-- In rising order of level, so that the worst of several methods comes last.
SELECT series_id, date - DATE '1970-01-01', level, count, expected, note
FROM cells SEMI JOIN wanted USING (series_id)
WHERE date BETWEEN $first AND $last
ORDER BY level;
