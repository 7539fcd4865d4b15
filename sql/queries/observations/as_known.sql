-- The one as-of rule: of the versions known by $as_of, the last that a file stated, or else a
-- zero that one implied. NULL means all that is known.
-- arg_max would skip a count that was revised to missing.
SELECT series_id, date, count, total, covariates, as_of, load_id, implied, withdrawn
FROM observations
WHERE series_id BETWEEN $low AND $high
    AND series_id IN (SELECT series_id FROM wanted)
    AND date <= $through
    AND ($as_of::DATE IS NULL OR as_of <= $as_of::DATE)
QUALIFY row_number() OVER (PARTITION BY series_id, date ORDER BY implied, as_of DESC, load_id DESC) = 1;
