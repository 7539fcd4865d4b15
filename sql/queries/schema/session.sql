SET TimeZone = 'UTC';
SET enable_progress_bar = false;
-- Its estimate of a file's rows can be far too low, and a loop over millions never ends.
SET asof_loop_join_threshold = 0;
-- The days in one of a series' periods.
CREATE OR REPLACE TEMPORARY MACRO step_of(week_start) AS if(week_start IS NULL, 1, 7);
CREATE OR REPLACE TEMPORARY MACRO is_provisional(date, week_start, provisional_from) AS
    coalesce(date + step_of(week_start) > provisional_from, false);
