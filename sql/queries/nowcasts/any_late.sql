-- Whether any count came after its sender's first delivery that had reached its date.
WITH later AS MATERIALIZED (
    SELECT sender, date, as_of FROM observations JOIN wanted USING (series_id)
    WHERE date >= $first AND as_of > $earliest AND as_of <= $last AND NOT implied
)
SELECT EXISTS (
    FROM later JOIN reached ON later.sender = reached.sender AND date = reached.day::DATE
    WHERE as_of > reached.known::DATE
);
