-- The counts of a load that differ from a later version whose date is only that of its loading.
SELECT name, loads.as_of, count(DISTINCT (series_id, date)) AS counts
FROM incoming
JOIN observations AS later USING (series_id, date)
JOIN loads USING (load_id)
WHERE later.date BETWEEN $first AND $last
    AND NOT incoming.implied
    AND NOT later.implied
    AND loads.as_of >= loaded_at::DATE - 1
    AND NOT contains(options, '"as_of_column"')
    AND later.as_of > incoming.as_of
    AND later.count IS DISTINCT FROM incoming.count
GROUP BY name, loads.as_of
ORDER BY counts DESC, name;
