-- All of this is derived, and the next run fills it.

CREATE TABLE nowcasts (
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    first_date DATE NOT NULL,
    days SMALLINT NOT NULL,
    as_of DATE NOT NULL,
    count DOUBLE,
    "q0.025" DOUBLE NOT NULL,
    "q0.1" DOUBLE NOT NULL,
    "q0.25" DOUBLE NOT NULL,
    "q0.5" DOUBLE NOT NULL,
    "q0.75" DOUBLE NOT NULL,
    "q0.9" DOUBLE NOT NULL,
    "q0.975" DOUBLE NOT NULL
);

CREATE TABLE delays (
    source VARCHAR NOT NULL,
    step TINYINT NOT NULL,
    age SMALLINT NOT NULL,
    share DOUBLE,
    judged INTEGER NOT NULL,
    error DOUBLE,
    uncorrected_error DOUBLE,
    held_50 DOUBLE,
    held_95 DOUBLE
);

ALTER TABLE context ADD COLUMN reported FLOAT;

-- The 80% interval of each day or week that has a score.
CREATE VIEW likely AS
SELECT series_id, first_date AS date, "q0.1" AS likely_low, "q0.9" AS likely_high
FROM nowcasts JOIN series USING (series_id)
WHERE days = if(week_start IS NULL, 1, 7);

-- A syndrome's scan has a row in `series`, and its best cluster of each day one in `scores`.
CREATE TABLE clusters (
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    cluster SMALLINT NOT NULL,
    places VARCHAR[] NOT NULL,
    first_day DATE NOT NULL,
    observed DOUBLE NOT NULL,
    expected DOUBLE NOT NULL,
    ratio DOUBLE,
    p_value DOUBLE NOT NULL,
    recurrence_days DOUBLE,
    statistic DOUBLE NOT NULL,
    radius_km DOUBLE NOT NULL,
    level VARCHAR NOT NULL,
    began DATE NOT NULL,
    grew BOOLEAN NOT NULL,
    leads BOOLEAN NOT NULL,
    noticed DATE NOT NULL,
    members VARCHAR[] NOT NULL,
    observed_by_place DOUBLE[] NOT NULL,
    expected_by_place DOUBLE[] NOT NULL
);

CREATE TABLE places (
    source VARCHAR NOT NULL,
    place VARCHAR NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    rings DOUBLE[][]
);

CREATE TABLE placed (
    scan_id INTEGER NOT NULL,
    part_id INTEGER NOT NULL,
    place VARCHAR NOT NULL
);
