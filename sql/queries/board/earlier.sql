-- The last red day of each event within seven periods before $date. A feed that runs behind has
-- yellow ones too, on its newest day. $first is no later than the oldest of them.
SELECT date, event, summary, lead, level, count, expected, step_of(week_start) AS step
FROM events JOIN series ON name = lead LEFT JOIN feeds USING (source)
WHERE date >= $first AND date < $date AND date >= $date - 7 * step AND (level = 'red' OR date = last_date)
QUALIFY row_number() OVER (PARTITION BY event ORDER BY level, date DESC) = 1
ORDER BY level, date DESC, rank;
