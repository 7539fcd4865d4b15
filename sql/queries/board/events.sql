SELECT date, event, series, lead, summary, rank, began, seasonal, related, level, method
FROM events WHERE date BETWEEN $first AND $last AND date IN (SELECT unnest($dates))
ORDER BY date DESC, rank;
