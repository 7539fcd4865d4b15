SELECT table_name, estimated_size FROM duckdb_tables();
