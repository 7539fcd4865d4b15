SELECT date, name AS scan, clusters.* EXCLUDE (series_id, date, leads, noticed, members, observed_by_place, expected_by_place),
    members AS series
FROM clusters JOIN series USING (series_id) SEMI JOIN (FROM scoring WHERE active) USING (series_id);
