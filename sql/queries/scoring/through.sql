SELECT max(scored_through) FROM scoring;
