SELECT EXISTS (FROM places WHERE source = $source);
