-- Whether any count came after its sender's first delivery that had reached its date.
SELECT EXISTS (
    FROM observations JOIN wanted USING (series_id) JOIN reached ON wanted.sender = reached.sender AND date = reached.day::DATE
    WHERE date >= $first AND as_of > reached.known::DATE AND as_of > $earliest AND as_of <= $last AND NOT implied
);
