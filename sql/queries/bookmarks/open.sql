-- For SQLite. A bookmark that a power cut has damaged fails its own seal.
PRAGMA synchronous = OFF;
PRAGMA page_size = 65536;
CREATE TABLE IF NOT EXISTS bookmarks (series_id INTEGER PRIMARY KEY, bookmark BLOB NOT NULL);
