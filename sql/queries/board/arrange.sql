-- Run on the board's copy. The warehouse keeps a series' days together, and a look at one day of all
-- series would read it all. `level` is 0 for unscored, 1 for normal, 2 for yellow and 3 for red.
CREATE TABLE cells AS
SELECT date, series_id, coalesce(list_position(['normal', 'yellow', 'red'], level), 0)::TINYINT AS level,
    count, expected::FLOAT AS expected, note
FROM scores SEMI JOIN (FROM scoring WHERE active) USING (series_id, method)
ORDER BY date, series_id;

CREATE TABLE high AS
SELECT date, series_id, min(usual) AS usual
FROM context SEMI JOIN (FROM scoring WHERE active) USING (series_id, method)
WHERE high
GROUP BY date, series_id
ORDER BY date, series_id;

CHECKPOINT;
