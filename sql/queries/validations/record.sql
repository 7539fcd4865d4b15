MERGE INTO validations AS old
USING (
    SELECT $suite AS suite, $source::VARCHAR AS source, $load_id::INTEGER AS load_id, $report_date::DATE AS report_date, *
    FROM results
) AS new
ON (old.suite, old.source, old.load_id, old.report_date, old.expectation)
    IS NOT DISTINCT FROM (new.suite, new.source, new.load_id, new.report_date, new.expectation)
WHEN MATCHED THEN UPDATE BY NAME
WHEN NOT MATCHED THEN INSERT BY NAME;
