SELECT coalesce(validations.source, '') AS source, coalesce(name, '') AS file, suite, expectation, severity, success, failing, detail, load_id
FROM validations LEFT JOIN loads USING (load_id)
WHERE report_date = $date OR load_id IN (SELECT load_id FROM shown)
ORDER BY success, severity, source, load_id DESC, suite, expectation;
