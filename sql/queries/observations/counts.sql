-- Columns without a value are left out, as is a test of ids that form a range: each takes time.
SELECT series_id, date - DATE '1970-01-01' AS day, implied OR withdrawn AS unstated, precedence, COLUMNS($held)
FROM ({versions}) WHERE $wanted::INTEGER[] IS NULL OR series_id IN (SELECT unnest($wanted::INTEGER[]));
