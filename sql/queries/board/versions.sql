-- What these parts' counts of these days came to, after each file that changed one.
-- A file that was read anew, as for an alias, stands once.
WITH steps AS (
    SELECT as_of, load_id, count,
        coalesce(count, 0) - coalesce(lag(count) OVER (PARTITION BY part, date ORDER BY as_of, load_id), 0) AS added
    FROM observations JOIN wanted USING (series_id)
    WHERE date BETWEEN $first AND $last AND NOT implied
)
SELECT steps.as_of, max(name) AS file, sum(added) AS change, count(count) = 0 AS blank,
    sum(sum(added)) OVER in_turn AS count
FROM steps JOIN loads USING (load_id)
GROUP BY steps.as_of, hash
WINDOW in_turn AS (ORDER BY steps.as_of, min(load_id))
QUALIFY change <> 0 OR row_number() OVER in_turn = 1
ORDER BY steps.as_of, min(load_id);
