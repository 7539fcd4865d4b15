UPDATE series SET source = $source WHERE series_id IN (SELECT series_id FROM adopted);
