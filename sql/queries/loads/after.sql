SELECT load_id, run_id, source, name, hash, stamp, options, as_of, status, week_start
FROM loads
WHERE load_id > $load_id
ORDER BY load_id;
