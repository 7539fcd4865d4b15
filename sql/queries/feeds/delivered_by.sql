SELECT max(last_date) FROM coverage JOIN loads USING (load_id) WHERE source = $source AND run_id <= $run_id;
