SELECT list_filter(['count', if(count(total) > 0, 'total', NULL), if(count(covariates) > 0, 'covariates', NULL)], lambda name: name IS NOT NULL)
FROM observations WHERE series_id BETWEEN $low AND $high;
