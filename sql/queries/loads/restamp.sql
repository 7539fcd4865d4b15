UPDATE loads SET stamp = $stamp WHERE load_id = $load_id;
