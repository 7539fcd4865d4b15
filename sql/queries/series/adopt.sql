UPDATE series SET source = adopted.source FROM adopted WHERE series.series_id = adopted.series_id;
