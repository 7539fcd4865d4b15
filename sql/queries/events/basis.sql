SELECT any_value(basis) FROM events;
