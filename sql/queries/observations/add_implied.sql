INSERT INTO observations
SELECT series_id, date, count, total, covariates, as_of, $load_id, true, false
FROM incoming
ANTI JOIN (SELECT series_id, date FROM observations WHERE date BETWEEN $first AND $last) USING (series_id, date)
WHERE implied
ORDER BY series_id, date;
