-- Both tables are derived from the scores, and the next run fills them.

CREATE TABLE context (
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    method VARCHAR NOT NULL,
    usual FLOAT,
    usual_spread FLOAT,
    years TINYINT NOT NULL,
    high BOOLEAN NOT NULL,
    high_since DATE,
    excess_since FLOAT,
    seasonal BOOLEAN NOT NULL,
    slope FLOAT,
    slope_error FLOAT,
    growth_days TINYINT NOT NULL,
    slope_fits BOOLEAN NOT NULL
);

CREATE TABLE events (
    date DATE NOT NULL,
    event VARCHAR NOT NULL,
    series VARCHAR[] NOT NULL,
    lead VARCHAR NOT NULL,
    summary VARCHAR NOT NULL,
    rank INTEGER NOT NULL,
    began DATE NOT NULL,
    seasonal BOOLEAN NOT NULL,
    related VARCHAR[] NOT NULL,
    level VARCHAR NOT NULL,
    count DOUBLE,
    expected DOUBLE,
    usual DOUBLE,
    trend VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    family VARCHAR NOT NULL,
    basis VARCHAR NOT NULL
);
