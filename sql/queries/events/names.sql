SELECT family, date, event, began FROM events WHERE date >= $first;
