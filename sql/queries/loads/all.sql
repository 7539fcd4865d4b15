SELECT load_id, source, name, hash, stamp, options, as_of, status FROM loads ORDER BY load_id;
