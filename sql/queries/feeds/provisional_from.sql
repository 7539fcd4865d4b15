SELECT min(provisional_from) FROM feeds WHERE source = $source;
