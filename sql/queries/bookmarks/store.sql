REPLACE INTO bookmarks VALUES (?, ?);
