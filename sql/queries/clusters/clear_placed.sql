DELETE FROM placed WHERE scan_id = $scan;
