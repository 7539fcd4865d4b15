SELECT family, date - DATE '1970-01-01', event, began - DATE '1970-01-01'
FROM events WHERE date BETWEEN $first AND $last;
