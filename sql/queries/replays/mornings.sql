-- What each morning's report would have said of its own day, the last one replayed.
SELECT
    as_of, date,
    count(*) FILTER (level = 'red') AS red,
    count(*) FILTER (level = 'yellow') AS yellow,
    count(*) FILTER (level = 'unscored') AS unscored
FROM replays
WHERE as_of BETWEEN $first AND $last
GROUP BY as_of, date
QUALIFY date = max(date) OVER (PARTITION BY as_of)
ORDER BY as_of;
