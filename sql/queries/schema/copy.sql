-- ATTACH takes no parameter, so the caller quotes the path.
ATTACH '{path}' AS backup (READ_WRITE, STORAGE_VERSION 'v1.4.0');
COPY FROM DATABASE tocsin TO backup;
DETACH backup;
