WITH own AS NOT MATERIALIZED (FROM observations WHERE series_id BETWEEN $low AND $high)
SELECT list_filter([
    'count',
    if(EXISTS (FROM own WHERE total IS NOT NULL), 'total', NULL),
    if(EXISTS (FROM own WHERE covariates IS NOT NULL), 'covariates', NULL)
], lambda name: name IS NOT NULL);
