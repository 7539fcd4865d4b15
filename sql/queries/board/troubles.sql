-- The feeds' failed checks, as the last report up to $date had them.
SELECT source, detail FROM validations
WHERE suite = 'feed' AND NOT success
    AND report_date = (SELECT max(report_date) FROM validations WHERE report_date BETWEEN $first AND $date)
ORDER BY source, expectation;
