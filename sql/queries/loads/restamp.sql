UPDATE loads SET name = $name, stamp = $stamp WHERE load_id = $load_id;
