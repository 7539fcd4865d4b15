DELETE FROM places WHERE source = $source;
