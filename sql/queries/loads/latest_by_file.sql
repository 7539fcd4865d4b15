SELECT load_id, name, hash, stamp, options, as_of, status
FROM loads
WHERE source = $source
QUALIFY row_number() OVER (PARTITION BY name ORDER BY load_id DESC) = 1;
