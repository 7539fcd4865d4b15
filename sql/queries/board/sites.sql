-- For each site and day: its series, those of them with a usable count, and their sum.
SELECT site, date - DATE '1970-01-01', count(*), count(*) FILTER (heard), sum(count)
FROM (
    SELECT site, date, any_value(count) AS count, bool_or(level > 0 OR starts_with(note, $too_short)) AS heard
    FROM cells JOIN wanted USING (series_id)
    WHERE date BETWEEN $first AND $last
    GROUP BY site, date, series_id
)
GROUP BY site, date;
