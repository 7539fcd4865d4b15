SELECT source, last_date, provisional_from,
    source IN (SELECT source FROM loads WHERE status = 'stored' GROUP BY source HAVING bool_and(week_start IS NOT NULL))
FROM feeds;
