-- Each place by itself: its worst alert, and whether any of its series has a usable count.
SELECT place, min(level) FILTER (level IN ('red', 'yellow')) AS level,
    bool_or(level <> 'unscored' OR starts_with(note, $too_short)) AS heard
FROM placed
JOIN (FROM scores WHERE date = $date) AS scores ON series_id = part_id
SEMI JOIN (FROM scoring WHERE active) USING (series_id, method)
WHERE scan_id = $scan
GROUP BY place;
