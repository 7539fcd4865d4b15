-- Each series' score on $date, at its worst. A weekly series has its newest since $first.
SELECT series_id, date, level, count, expected, usual, if(level = 0, note, NULL) AS note
FROM (
    SELECT * FROM cells
    WHERE date BETWEEN $first AND $date
        AND (date = $date OR series_id IN (SELECT series_id FROM series WHERE week_start IS NOT NULL))
    QUALIFY row_number() OVER (PARTITION BY series_id ORDER BY date DESC, level DESC) = 1
)
LEFT JOIN (FROM high WHERE date BETWEEN $first AND $date) USING (series_id, date);
