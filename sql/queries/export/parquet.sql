COPY ({query}) TO $path (FORMAT parquet, USE_TMP_FILE false);
