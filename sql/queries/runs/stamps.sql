-- Of this run and the one before it. They tell runs apart even among copies of a warehouse.
SELECT run_id, concat_ws(' ', run_id, epoch_us(started_at), version) FROM runs WHERE run_id IN ($run_id - 1, $run_id);
