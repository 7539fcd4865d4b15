-- Whether any count came after the first delivery that had reached its date.
SELECT EXISTS (
    FROM observations SEMI JOIN wanted USING (series_id) JOIN reached ON date = reached.day::DATE
    WHERE date >= $first AND as_of > reached.known::DATE AND as_of <= $last AND NOT implied
);
