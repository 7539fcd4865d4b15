SELECT NOT EXISTS (FROM places WHERE source = $source) OR EXISTS (FROM placed WHERE list_contains($unplaced, part_id));
