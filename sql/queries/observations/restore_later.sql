-- A file that arrives out of order can put a version between two files that agreed. The later of
-- those stored nothing, so what it said is stored now. If it came before any version, it said nothing.
INSERT INTO observations
WITH later AS (
    SELECT * FROM coverage
    WHERE load_id < $load_id AND as_of > (SELECT min(as_of) FROM coverage WHERE load_id = $load_id)
),
displaced AS (
    SELECT DISTINCT new.series_id, new.date, first(later.as_of) OVER next AS as_of, first(later.load_id) OVER next AS load_id
    FROM observations AS new
    JOIN later
        ON later.series_id = new.series_id
        AND later.as_of > new.as_of
        AND new.date BETWEEN later.first_date AND later.last_date
        AND NOT list_contains(later.omitted, new.date)
    WHERE new.load_id = $load_id AND NOT new.implied
    WINDOW next AS (PARTITION BY new.series_id, new.date, new.as_of ORDER BY later.as_of, later.load_id)
)
SELECT series_id, date, old.count, old.total, old.covariates, displaced.as_of, displaced.load_id, false, old.withdrawn
FROM displaced
JOIN observations AS old USING (series_id, date)
WHERE old.load_id < $load_id AND NOT old.implied AND old.as_of <= displaced.as_of
QUALIFY row_number() OVER (PARTITION BY series_id, date, displaced.as_of ORDER BY old.as_of DESC, old.load_id DESC) = 1
    AND old.as_of < displaced.as_of
    AND min(old.load_id) OVER (PARTITION BY series_id, date, displaced.as_of) < displaced.load_id;
