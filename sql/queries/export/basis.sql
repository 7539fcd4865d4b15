-- What the exported rows before $until rest on, besides the stored rows of their own days.
SELECT concat_ws(' ', (SELECT any_value(basis) FROM events), sum(hash(series_id, week_start, provisional_from)))
FROM series JOIN feeds USING (source)
WHERE is_provisional($until::DATE - 1, week_start, provisional_from);
