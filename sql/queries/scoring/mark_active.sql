UPDATE scoring SET active = NOT active
WHERE active <> EXISTS (
    SELECT 1 FROM wanted WHERE wanted.series_id = scoring.series_id AND wanted.method = scoring.method
);
