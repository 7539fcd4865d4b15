SELECT count(*) FROM loads WHERE source = $source;
