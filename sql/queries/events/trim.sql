-- Those of days that no longer have a score.
DELETE FROM events WHERE date < $first OR basis <> $basis;
