-- What each morning's report would have said of each series' last day replayed.
WITH newest AS (
    SELECT as_of, date, level FROM replays
    WHERE as_of BETWEEN $first AND $last
    QUALIFY date = max(date) OVER (PARTITION BY as_of, series_id)
)
SELECT
    as_of, max(date) AS date,
    count(*) FILTER (level = 'red') AS red,
    count(*) FILTER (level = 'yellow') AS yellow,
    count(*) FILTER (level = 'unscored') AS unscored
FROM newest
GROUP BY as_of
ORDER BY as_of;
