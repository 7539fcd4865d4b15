-- The weekday on which these series' files last began their weeks, and whether their counts show days.
SELECT
    (SELECT arg_max(week_start, load_id) FROM loads JOIN coverage USING (load_id) SEMI JOIN wanted USING (series_id)),
    (SELECT count(DISTINCT isodow(date)) > 1 FROM observations SEMI JOIN wanted USING (series_id));
