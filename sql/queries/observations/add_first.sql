-- Into an empty span nothing needs comparing, which saves most of a first load's time.
INSERT INTO observations
SELECT series_id, date, count, total, covariates, as_of, $load_id, implied, withdrawn FROM incoming;
