SELECT place, latitude, longitude, rings FROM places WHERE source = $source ORDER BY rowid;
