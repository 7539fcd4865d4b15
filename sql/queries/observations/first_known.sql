SELECT min(as_of) FROM coverage;
