SELECT series_id, date - DATE '1970-01-01' AS day, count, total, covariates, implied OR withdrawn AS unstated, precedence
FROM ({versions}) WHERE series_id IN (SELECT series_id FROM wanted);
