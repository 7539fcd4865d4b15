INSERT INTO studies VALUES ($study, $run_id, $options, $studied, $left_out, $headline);
