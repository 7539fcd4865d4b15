SELECT load_id, name, as_of, status, rows_read, rows_set_aside, summary
FROM loads WHERE source = $source
ORDER BY load_id DESC LIMIT $most OFFSET $skipped;
