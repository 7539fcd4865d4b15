SELECT count(*) FROM ({query});
