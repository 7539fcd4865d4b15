MERGE INTO feeds
USING (SELECT $source AS source, $last_date::DATE AS last_date, $provisional_from::DATE AS provisional_from, $completeness::DOUBLE[] AS completeness) AS new
USING (source)
WHEN MATCHED THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
