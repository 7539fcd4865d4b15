DELETE FROM replays WHERE as_of = $as_of;
