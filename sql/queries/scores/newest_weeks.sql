-- The oldest of the weekly series' newest weeks by $date.
SELECT min(newest) FROM (
    SELECT max(date) AS newest
    FROM scores JOIN scoring USING (series_id, method) JOIN series USING (series_id)
    WHERE active AND week_start IS NOT NULL AND date <= $date
    GROUP BY series_id
);
