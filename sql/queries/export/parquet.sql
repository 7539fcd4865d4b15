-- Trying a dictionary on a column of measurements only takes time.
COPY ({query}) TO $path (FORMAT parquet, USE_TMP_FILE false, WRITE_BLOOM_FILTER false, DICTIONARY_SIZE_LIMIT 12000);
