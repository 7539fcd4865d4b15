-- A table of versions speaks for all its series up to its last.
WITH known AS (
    SELECT series_id, max(as_of) OVER (PARTITION BY load_id) AS as_of
    FROM coverage
    WHERE as_of BETWEEN $first AND $last
)
SELECT place, max(as_of) - DATE '1970-01-01' FROM known JOIN wanted USING (series_id) GROUP BY place;
