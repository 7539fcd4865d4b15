-- DuckDB marks a column that has no NULL yet as never empty, and such parts could not be joined to
-- later ones. So a row of NULLs seems to follow, which never comes.
{query} UNION ALL BY NAME SELECT NULL::DATE AS date WHERE random() < 0;
