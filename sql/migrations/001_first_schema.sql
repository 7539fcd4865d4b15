-- The large tables have no primary key: its index would double the time of a load.
-- docs/warehouse.md describes every table.

CREATE TABLE schema_versions (
    version INTEGER NOT NULL,
    applied_at TIMESTAMPTZ NOT NULL
);

CREATE TABLE runs (
    run_id INTEGER NOT NULL,
    flow VARCHAR NOT NULL,
    report_date DATE,
    started_at TIMESTAMPTZ NOT NULL,
    finished_at TIMESTAMPTZ,
    outcome VARCHAR NOT NULL,
    message VARCHAR,
    settings VARCHAR NOT NULL,
    version VARCHAR NOT NULL,
    prefect_run_id VARCHAR,
    notified BOOLEAN NOT NULL
);

CREATE TABLE loads (
    load_id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    source VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    hash VARCHAR NOT NULL,
    stamp VARCHAR NOT NULL,
    options VARCHAR NOT NULL,
    as_of DATE,
    status VARCHAR NOT NULL,
    tallied BOOLEAN NOT NULL,
    rows_read BIGINT NOT NULL,
    rows_kept BIGINT NOT NULL,
    rows_set_aside BIGINT NOT NULL,
    summary VARCHAR NOT NULL,
    loaded_at TIMESTAMPTZ NOT NULL
);

CREATE TABLE series (
    series_id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    name_in_source VARCHAR NOT NULL,
    keys VARCHAR NOT NULL
);

CREATE TABLE observations (
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    count DOUBLE,
    total DOUBLE,
    covariates MAP(VARCHAR, DOUBLE),
    as_of DATE NOT NULL,
    load_id INTEGER NOT NULL
);

CREATE TABLE coverage (
    load_id INTEGER NOT NULL,
    series_id INTEGER NOT NULL,
    as_of DATE NOT NULL,
    first_date DATE NOT NULL,
    last_date DATE NOT NULL,
    omitted DATE[] NOT NULL
);

CREATE TABLE rejects (
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    reason VARCHAR NOT NULL,
    series VARCHAR,
    date DATE,
    value VARCHAR
);

CREATE TABLE validations (
    suite VARCHAR NOT NULL,
    source VARCHAR,
    load_id INTEGER,
    report_date DATE,
    expectation VARCHAR NOT NULL,
    severity VARCHAR NOT NULL,
    success BOOLEAN NOT NULL,
    failing BIGINT NOT NULL,
    detail VARCHAR NOT NULL
);

CREATE TABLE feeds (
    source VARCHAR NOT NULL,
    last_date DATE,
    provisional_from DATE,
    completeness DOUBLE[] NOT NULL
);

CREATE TABLE prepared (
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    count DOUBLE,
    value DOUBLE,
    day_type VARCHAR NOT NULL,
    reason VARCHAR NOT NULL
);

CREATE TABLE forecasts (
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    method VARCHAR NOT NULL,
    expected DOUBLE,
    spread DOUBLE
);

CREATE TABLE scores (
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    method VARCHAR NOT NULL,
    count DOUBLE,
    expected DOUBLE,
    threshold DOUBLE,
    statistic DOUBLE,
    p_value DOUBLE,
    level VARCHAR NOT NULL,
    note VARCHAR NOT NULL
);

CREATE TABLE scoring (
    series_id INTEGER NOT NULL,
    method VARCHAR NOT NULL,
    active BOOLEAN NOT NULL,
    fingerprint VARCHAR NOT NULL,
    scored_through DATE NOT NULL,
    load_id INTEGER NOT NULL
);

CREATE TABLE replays (
    as_of DATE NOT NULL,
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    method VARCHAR NOT NULL,
    count DOUBLE,
    expected DOUBLE,
    threshold DOUBLE,
    statistic DOUBLE,
    p_value DOUBLE,
    level VARCHAR NOT NULL,
    note VARCHAR NOT NULL
);

CREATE TABLE alerts (
    series_id INTEGER NOT NULL,
    date DATE NOT NULL,
    method VARCHAR NOT NULL,
    run_id INTEGER NOT NULL,
    event VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    level VARCHAR NOT NULL,
    previous_level VARCHAR,
    count DOUBLE,
    expected DOUBLE,
    threshold DOUBLE,
    statistic DOUBLE,
    p_value DOUBLE,
    said_at TIMESTAMPTZ NOT NULL
);

CREATE TABLE studies (
    study VARCHAR NOT NULL,
    run_id INTEGER NOT NULL,
    options VARCHAR NOT NULL,
    series_studied INTEGER NOT NULL,
    series_left_out INTEGER NOT NULL,
    headline VARCHAR NOT NULL
);

CREATE TABLE evaluations (
    study VARCHAR NOT NULL,
    series VARCHAR,
    method VARCHAR NOT NULL,
    outbreak VARCHAR,
    size DOUBLE,
    cases DOUBLE,
    weekday VARCHAR,
    false_alert_days DOUBLE,
    measure VARCHAR NOT NULL,
    versus VARCHAR,
    value DOUBLE,
    low DOUBLE,
    high DOUBLE,
    trials INTEGER
);

CREATE TABLE recommendations (
    study VARCHAR NOT NULL,
    series VARCHAR,
    in_use VARCHAR NOT NULL,
    chosen VARCHAR NOT NULL,
    verdict VARCHAR NOT NULL,
    detection_in_use DOUBLE,
    detection_chosen DOUBLE,
    gain DOUBLE,
    low DOUBLE,
    high DOUBLE,
    alert_rate DOUBLE,
    later_days INTEGER,
    later_false_alerts INTEGER,
    settings VARCHAR NOT NULL
);
