SELECT * FROM ({query}) WHERE date >= $first AND date < $until;
