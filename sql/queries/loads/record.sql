INSERT INTO loads VALUES (
    $load_id, $run_id, $source, $name, $hash, $stamp, $options, $as_of, $status, $tallied,
    $rows_read, $rows_kept, $rows_set_aside, $summary, now(), $rows_a_day, $week_start
);
