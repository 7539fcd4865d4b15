-- The date of the newest report, and whether a run has yet given the scores their context and events.
SELECT
    (SELECT max(report_date) FROM runs WHERE flow = 'daily' AND outcome IN ('completed', 'partial')),
    EXISTS (FROM context);
