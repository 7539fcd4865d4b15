-- The loads since run $run_id, each source's newest, and the refused ones that still stand.
SELECT load_id, source, name, status, rows_read, rows_set_aside, summary,
    run_id > $run_id OR status = 'refused' AS is_new
FROM loads
QUALIFY row_number() OVER (PARTITION BY source, name ORDER BY load_id DESC) = 1
    AND (
        run_id > $run_id AND status = 'stored'
        OR load_id = max(load_id) FILTER (status = 'stored') OVER (PARTITION BY source)
        OR list_contains($refused::VARCHAR[], name)
    )
ORDER BY load_id DESC;
