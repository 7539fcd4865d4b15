-- The one as-of rule: of the versions known by $as_of, the last that a file stated holds, or else a
-- zero that one implied. It has the highest precedence. NULL means all that is known.
SELECT series_id, date, count, total, covariates, as_of, load_id, implied, withdrawn,
    ((if(implied, 0, 1 << 24) + (as_of - DATE '0001-01-01'))::BIGINT << 32) + load_id AS precedence
FROM observations
WHERE series_id BETWEEN $low AND $high
    AND date <= $through
    AND ($as_of::DATE IS NULL OR as_of <= $as_of::DATE);
