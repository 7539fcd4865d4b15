-- The weekday on which weeks begin, where Monday is 0. It is NULL for days.

-- As the file had them.
ALTER TABLE loads ADD COLUMN week_start TINYINT;

-- As the series is scored, which differs where its days are summed into weeks.
ALTER TABLE series ADD COLUMN week_start TINYINT;
