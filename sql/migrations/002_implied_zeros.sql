-- Zeros that no row stated are marked. An implied one never outranks a stated count; a withdrawn one
-- does, since its day was sent anew without that count.
-- The implied ones stored so far are the zeros of tallied files that were the first word on their day.

ALTER TABLE observations ADD COLUMN implied BOOLEAN DEFAULT false;
ALTER TABLE observations ADD COLUMN withdrawn BOOLEAN DEFAULT false;

-- For a file that was read with a filter: how many rows a day it had before.
ALTER TABLE loads ADD COLUMN rows_a_day DOUBLE;

UPDATE observations SET implied = true
FROM (
    SELECT series_id, date, min(load_id) AS load_id FROM observations GROUP BY series_id, date
) AS first
WHERE (observations.series_id, observations.date, observations.load_id) = (first.series_id, first.date, first.load_id)
    AND count = 0
    AND observations.load_id IN (SELECT load_id FROM loads WHERE tallied);
