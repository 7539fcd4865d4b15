SELECT load_id FROM loads WHERE source = $source AND status = 'stored' ORDER BY load_id DESC LIMIT $most;
