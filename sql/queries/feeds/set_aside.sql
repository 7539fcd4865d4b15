SELECT DISTINCT series, date
FROM rejects JOIN loads USING (load_id)
WHERE source = $source AND status = 'stored' AND date IS NOT NULL AND ($as_of::DATE IS NULL OR as_of <= $as_of::DATE)
ORDER BY series, date;
