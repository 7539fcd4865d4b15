-- A small warehouse of schema 5, with simulated counts. Every later version must open it.
-- Never edit this file: a new schema gets a file of its own.

CREATE TABLE alerts(series_id INTEGER NOT NULL, date DATE NOT NULL, "method" VARCHAR NOT NULL, run_id INTEGER NOT NULL, "event" VARCHAR NOT NULL, cause VARCHAR NOT NULL, "level" VARCHAR NOT NULL, previous_level VARCHAR, count DOUBLE, expected DOUBLE, threshold DOUBLE, statistic DOUBLE, p_value DOUBLE, said_at TIMESTAMP WITH TIME ZONE NOT NULL);
INSERT INTO alerts VALUES
('1', '2023-02-03', 'essence', '1', 'raised', 'data', 'yellow', NULL, '30.0', '20.357142857142858', '30.66456175168139', '2.3124271222385198', '0.01430765515930163', '2026-12-18 21:20:48.777113+00'),
('1', '2023-02-10', 'essence', '1', 'raised', 'data', 'red', NULL, '90.0', '19.857142857142858', '30.48227299116681', '16.233142524797803', '9.364924979882967e-16', '2026-12-18 21:20:48.777113+00'),
('1', '2023-02-10', 'essence', '2', 'withdrawn', 'data', 'normal', 'red', '21.0', '19.857142857142858', '30.48227299116681', '0.4618745919474953', '0.3239356406224602', '2026-12-18 21:21:02.750999+00');

CREATE TABLE clusters(series_id INTEGER NOT NULL, date DATE NOT NULL, "cluster" SMALLINT NOT NULL, places VARCHAR[] NOT NULL, first_day DATE NOT NULL, observed DOUBLE NOT NULL, expected DOUBLE NOT NULL, ratio DOUBLE, p_value DOUBLE NOT NULL, recurrence_days DOUBLE, statistic DOUBLE NOT NULL, radius_km DOUBLE NOT NULL, "level" VARCHAR NOT NULL, began DATE NOT NULL, grew BOOLEAN NOT NULL, leads BOOLEAN NOT NULL, noticed DATE NOT NULL, members VARCHAR[] NOT NULL, observed_by_place DOUBLE[] NOT NULL, expected_by_place DOUBLE[] NOT NULL);

CREATE TABLE context(series_id INTEGER NOT NULL, date DATE NOT NULL, "method" VARCHAR NOT NULL, usual FLOAT, usual_spread FLOAT, "years" TINYINT NOT NULL, high BOOLEAN NOT NULL, high_since DATE, excess_since FLOAT, seasonal BOOLEAN NOT NULL, slope FLOAT, slope_error FLOAT, growth_days TINYINT NOT NULL, slope_fits BOOLEAN NOT NULL, reported FLOAT);
INSERT INTO context VALUES
('1', '2023-01-02', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-03', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-04', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-05', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-06', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-07', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-08', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-09', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-10', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('1', '2023-01-11', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', '0.01772', '0.0311', '21', 'false', NULL),
('1', '2023-01-12', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', '0.01496', '0.02537', '21', 'false', NULL),
('1', '2023-01-13', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', '0.01453', '0.02106', '21', 'false', NULL),
('1', '2023-01-14', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', '0.0', '0.01812', '21', 'false', NULL),
('1', '2023-01-15', 'essence', '24.08', '5.87', '0', 'false', NULL, NULL, 'false', '-0.0042', '0.01657', '21', 'false', NULL),
('1', '2023-01-16', 'essence', '19.87', '5.18', '0', 'false', NULL, NULL, 'false', '-0.00274', '0.01469', '21', 'false', NULL),
('1', '2023-01-17', 'essence', '21.3', '5.24', '0', 'false', NULL, NULL, 'false', '0.00534', '0.01282', '21', 'false', NULL),
('1', '2023-01-18', 'essence', '20.53', '5.09', '0', 'false', NULL, NULL, 'false', '0.00498', '0.01163', '21', 'false', NULL),
('1', '2023-01-19', 'essence', '21.17', '5.13', '0', 'false', NULL, NULL, 'false', '0.00415', '0.01066', '21', 'false', NULL),
('1', '2023-01-20', 'essence', '21.9', '5.08', '0', 'false', NULL, NULL, 'false', '0.00082', '0.00955', '21', 'false', NULL),
('1', '2023-01-21', 'essence', '18.2', '4.51', '0', 'false', NULL, NULL, 'false', '-0.00089', '0.00873', '21', 'false', NULL),
('1', '2023-01-22', 'essence', '22.25', '4.97', '0', 'false', NULL, NULL, 'false', '0.00019', '0.00789', '21', 'false', NULL),
('1', '2023-01-23', 'essence', '19.66', '4.64', '0', 'false', NULL, NULL, 'false', '0.00472', '0.00787', '21', 'false', NULL),
('1', '2023-01-24', 'essence', '22.92', '5.05', '0', 'false', NULL, NULL, 'false', '-0.00644', '0.00776', '21', 'false', NULL),
('1', '2023-01-25', 'essence', '20.74', '4.8', '0', 'false', NULL, NULL, 'false', '-0.00808', '0.00781', '21', 'false', NULL),
('1', '2023-01-26', 'essence', '21.22', '4.84', '0', 'false', NULL, NULL, 'false', '-0.0092', '0.00787', '21', 'false', NULL),
('1', '2023-01-27', 'essence', '20.86', '4.79', '0', 'false', NULL, NULL, 'false', '-0.00708', '0.00793', '21', 'false', NULL),
('1', '2023-01-28', 'essence', '17.82', '4.4', '0', 'false', NULL, NULL, 'false', '-0.00872', '0.00807', '21', 'false', NULL),
('1', '2023-01-29', 'essence', '23.11', '5.07', '0', 'false', NULL, NULL, 'false', '-0.0083', '0.0081', '21', 'false', NULL),
('1', '2023-01-30', 'essence', '21.76', '4.91', '0', 'false', NULL, NULL, 'false', '-0.01315', '0.00811', '21', 'false', NULL),
('1', '2023-01-31', 'essence', '22.32', '4.98', '0', 'false', NULL, NULL, 'false', '-0.01351', '0.00813', '21', 'false', NULL),
('1', '2023-02-01', 'essence', '20.7', '4.77', '0', 'false', NULL, NULL, 'false', '-0.01266', '0.00815', '21', 'false', NULL),
('1', '2023-02-02', 'essence', '20.22', '4.72', '0', 'false', NULL, NULL, 'false', '-0.01011', '0.00818', '21', 'false', NULL),
('1', '2023-02-03', 'essence', '20.53', '4.76', '0', 'false', '2023-02-03', '9.5', 'false', '-0.00018', '0.00816', '21', 'false', NULL),
('1', '2023-02-04', 'essence', '16.71', '4.26', '0', 'false', '2023-02-03', '16.8', 'false', '0.00113', '0.00839', '21', 'false', NULL),
('1', '2023-02-05', 'essence', '21.63', '4.9', '0', 'false', '2023-02-03', '15.1', 'false', '-0.00152', '0.00837', '21', 'false', NULL),
('1', '2023-02-06', 'essence', '20.43', '4.74', '0', 'false', '2023-02-03', '13.7', 'false', '-0.00167', '0.00838', '21', 'false', NULL),
('1', '2023-02-07', 'essence', '21.5', '4.88', '0', 'false', '2023-02-03', '6.2', 'false', '-0.00083', '0.00845', '21', 'false', NULL),
('1', '2023-02-08', 'essence', '20.66', '4.77', '0', 'false', '2023-02-03', '11.5', 'false', '0.00492', '0.00857', '21', 'false', NULL),
('1', '2023-02-09', 'essence', '20.49', '4.74', '0', 'false', '2023-02-03', '11.0', 'false', '0.00614', '0.00855', '21', 'false', NULL),
('1', '2023-02-10', 'essence', '22.92', '5.04', '0', 'false', NULL, NULL, 'false', '0.00415', '0.00854', '21', 'false', NULL),
('1', '2023-02-11', 'essence', '18.77', '4.52', '0', 'false', NULL, NULL, 'false', '0.00418', '0.00847', '21', 'false', NULL),
('2', '2023-02-08', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('2', '2023-02-09', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('2', '2023-02-10', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('2', '2023-02-11', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('3', '2023-02-08', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('3', '2023-02-09', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('3', '2023-02-10', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL),
('3', '2023-02-11', 'essence', NULL, NULL, '0', 'false', NULL, NULL, 'false', NULL, NULL, '21', 'false', NULL);

CREATE TABLE coverage(load_id INTEGER NOT NULL, series_id INTEGER NOT NULL, as_of DATE NOT NULL, first_date DATE NOT NULL, last_date DATE NOT NULL, omitted DATE[] NOT NULL);
INSERT INTO coverage VALUES
('1', '1', '2023-02-11', '2023-01-02', '2023-02-10', '[]'),
('2', '1', '2023-02-12', '2023-01-02', '2023-02-11', '[]'),
('3', '2', '2023-02-11', '2023-02-08', '2023-02-10', '[]'),
('3', '3', '2023-02-11', '2023-02-08', '2023-02-10', '[]'),
('4', '2', '2023-02-12', '2023-02-10', '2023-02-10', '[]'),
('4', '3', '2023-02-12', '2023-02-10', '2023-02-10', '[]');

CREATE TABLE delays("source" VARCHAR NOT NULL, step TINYINT NOT NULL, age SMALLINT NOT NULL, "share" DOUBLE, judged INTEGER NOT NULL, "error" DOUBLE, uncorrected_error DOUBLE, held_50 DOUBLE, held_95 DOUBLE);

CREATE TABLE evaluations(study VARCHAR NOT NULL, series VARCHAR, "method" VARCHAR NOT NULL, outbreak VARCHAR, size DOUBLE, cases DOUBLE, weekday VARCHAR, false_alert_days DOUBLE, measure VARCHAR NOT NULL, versus VARCHAR, "value" DOUBLE, low DOUBLE, high DOUBLE, trials INTEGER);
INSERT INTO evaluations VALUES
('d9d924cd0d6c', NULL, 'essence', 'spike', '3.0', '28.95', NULL, '112.0', 'detection', NULL, '0.35', '0.1018508536087821', '0.7159106983678377', '20'),
('d9d924cd0d6c', NULL, 'essence', 'spike', '3.0', '28.95', NULL, '84.0', 'detection', NULL, '0.35', '0.11415499016886177', '0.7882241239452117', '20'),
('d9d924cd0d6c', NULL, 'essence', 'spike', '3.0', '28.95', NULL, '56.0', 'detection', NULL, '0.35', '0.14092480709632757', '1.0', '20'),
('d9d924cd0d6c', NULL, 'essence', 'spike', '3.0', '28.95', NULL, '42.0', 'detection', NULL, '0.4', '0.17058154969205225', '1.0', '20'),
('d9d924cd0d6c', NULL, 'essence', 'spike', '3.0', '28.95', NULL, '28.0', 'detection', NULL, '0.75', '0.21316091678952276', '1.0', '20'),
('d9d924cd0d6c', NULL, 'essence', 'spike', '3.0', '28.95', NULL, '14.0', 'detection', NULL, '0.8', '0.5280240770791444', '1.0', '20'),
('d9d924cd0d6c', NULL, 'essence', 'spike', '3.0', '28.95', NULL, '7.0', 'detection', NULL, '0.95', '0.7638688045357189', '1.0', '20'),
('d9d924cd0d6c', NULL, 'essence', 'spike', '3.0', '28.95', NULL, NULL, 'detection', NULL, '0.8', '0.46459260318323853', '1.0', '20'),
('d9d924cd0d6c', NULL, 'auto', 'spike', '3.0', '28.95', NULL, '112.0', 'detection', NULL, '0.5', '0.17140025118076774', '0.834834181017536', '20'),
('d9d924cd0d6c', NULL, 'auto', 'spike', '3.0', '28.95', NULL, '84.0', 'detection', NULL, '0.5', '0.2581408692824614', '0.8609390447672152', '20'),
('d9d924cd0d6c', NULL, 'auto', 'spike', '3.0', '28.95', NULL, '56.0', 'detection', NULL, '0.65', '0.36528954521067275', '0.9398181418335317', '20'),
('d9d924cd0d6c', NULL, 'auto', 'spike', '3.0', '28.95', NULL, '42.0', 'detection', NULL, '0.65', '0.416536623197023', '0.9671357073059635', '20');

CREATE TABLE events(date DATE NOT NULL, "event" VARCHAR NOT NULL, series VARCHAR[] NOT NULL, lead VARCHAR NOT NULL, summary VARCHAR NOT NULL, rank INTEGER NOT NULL, began DATE NOT NULL, seasonal BOOLEAN NOT NULL, related VARCHAR[] NOT NULL, "level" VARCHAR NOT NULL, count DOUBLE, expected DOUBLE, usual DOUBLE, trend VARCHAR NOT NULL, "method" VARCHAR NOT NULL, "family" VARCHAR NOT NULL, basis VARCHAR NOT NULL);
INSERT INTO events VALUES
('2023-02-03', '20230203-801368a0', '[fever]', 'fever', 'fever', '1', '2023-02-03', 'false', '[]', 'yellow', '30.0', '20.357142857142858', '20.530000686645508', 'steady', 'essence', '801368a06f3f', 'c5c49d3b7c6f4b7e');

CREATE TABLE feeds("source" VARCHAR NOT NULL, last_date DATE, provisional_from DATE, completeness DOUBLE[] NOT NULL);
INSERT INTO feeds VALUES
('files', '2023-02-11', NULL, '[]');

CREATE TABLE forecasts(series_id INTEGER NOT NULL, date DATE NOT NULL, "method" VARCHAR NOT NULL, expected DOUBLE, spread DOUBLE);
INSERT INTO forecasts VALUES
('1', '2023-01-02', 'essence', NULL, NULL),
('1', '2023-01-03', 'essence', NULL, NULL),
('1', '2023-01-04', 'essence', NULL, NULL),
('1', '2023-01-05', 'essence', NULL, NULL),
('1', '2023-01-06', 'essence', NULL, NULL),
('1', '2023-01-07', 'essence', NULL, NULL),
('1', '2023-01-08', 'essence', NULL, NULL),
('1', '2023-01-09', 'essence', NULL, NULL),
('1', '2023-01-10', 'essence', NULL, NULL),
('1', '2023-01-11', 'essence', NULL, NULL),
('1', '2023-01-12', 'essence', NULL, NULL),
('1', '2023-01-13', 'essence', NULL, NULL),
('1', '2023-01-14', 'essence', NULL, NULL),
('1', '2023-01-15', 'essence', NULL, NULL),
('1', '2023-01-16', 'essence', NULL, NULL),
('1', '2023-01-17', 'essence', NULL, NULL),
('1', '2023-01-18', 'essence', NULL, NULL),
('1', '2023-01-19', 'essence', NULL, NULL),
('1', '2023-01-20', 'essence', NULL, NULL),
('1', '2023-01-21', 'essence', NULL, NULL),
('1', '2023-01-22', 'essence', NULL, NULL),
('1', '2023-01-23', 'essence', NULL, NULL),
('1', '2023-01-24', 'essence', NULL, NULL),
('1', '2023-01-25', 'essence', NULL, NULL),
('1', '2023-01-26', 'essence', NULL, NULL),
('1', '2023-01-27', 'essence', NULL, NULL),
('1', '2023-01-28', 'essence', NULL, NULL),
('1', '2023-01-29', 'essence', NULL, NULL),
('1', '2023-01-30', 'essence', NULL, NULL),
('1', '2023-01-31', 'essence', NULL, NULL),
('1', '2023-02-01', 'essence', '0.050625', '0.01087864455745326'),
('1', '2023-02-02', 'essence', '0.05008928571428572', '0.011023588824970322'),
('1', '2023-02-03', 'essence', '0.05089285714285714', '0.009675625295955032'),
('1', '2023-02-04', 'essence', '0.05071428571428572', '0.009690992927215659'),
('1', '2023-02-05', 'essence', '0.05026785714285714', '0.009411854368056416'),
('1', '2023-02-06', 'essence', '0.050625', '0.010152198265874723'),
('1', '2023-02-07', 'essence', '0.05071428571428571', '0.010225629176901152'),
('1', '2023-02-08', 'essence', '0.05017857142857143', '0.009834947405868039'),
('1', '2023-02-09', 'essence', '0.05035714285714286', '0.009735252039630627'),
('1', '2023-02-10', 'essence', '0.04964285714285715', '0.01010853795969227'),
('1', '2023-02-11', 'essence', '0.05008928571428571', '0.01050754012463904'),
('2', '2023-02-08', 'essence', NULL, NULL),
('2', '2023-02-09', 'essence', NULL, NULL),
('2', '2023-02-10', 'essence', NULL, NULL),
('2', '2023-02-11', 'essence', NULL, NULL),
('3', '2023-02-08', 'essence', NULL, NULL),
('3', '2023-02-09', 'essence', NULL, NULL),
('3', '2023-02-10', 'essence', NULL, NULL),
('3', '2023-02-11', 'essence', NULL, NULL);

CREATE TABLE loads(load_id INTEGER NOT NULL, run_id INTEGER NOT NULL, "source" VARCHAR NOT NULL, "name" VARCHAR NOT NULL, hash VARCHAR NOT NULL, stamp VARCHAR NOT NULL, "options" VARCHAR NOT NULL, as_of DATE, status VARCHAR NOT NULL, tallied BOOLEAN NOT NULL, rows_read BIGINT NOT NULL, rows_kept BIGINT NOT NULL, rows_set_aside BIGINT NOT NULL, summary VARCHAR NOT NULL, loaded_at TIMESTAMP WITH TIME ZONE NOT NULL, rows_a_day DOUBLE, week_start TINYINT);
INSERT INTO loads VALUES
('1', '1', 'files', '/data/ed_2023-02-11.csv', '936cdca611e848d9cb35369aeeada397a20ff247507debff11bc6853ba2ec130', '1173 1797628826962220055 1797628831962267704', '{"count_column": ["count"], "total_column": "total", "covariate_column": ["heat"]}', '2023-02-11', 'stored', 'false', '41', '40', '1', '/data/ed_2023-02-11.csv: dates in ''date''; counts in ''count''; series by ''series''; totals in ''total''; covariates in ''heat''. 1 series, 40 counts from 2023-01-02 to 2023-02-10; 1 rows set aside.', '2026-12-18 21:20:48.494374+00', NULL, NULL),
('2', '2', 'files', '/data/ed_2023-02-12.csv', '3ea59e818abefefc37376da7e09766fca7bead53c1c47851df3717c0bccfbc5a', '1176 1797628846629938395 1797628851629983669', '{"count_column": ["count"], "total_column": "total", "covariate_column": ["heat"]}', '2023-02-12', 'stored', 'false', '41', '41', '0', '/data/ed_2023-02-12.csv: dates in ''date''; counts in ''count''; series by ''series''; totals in ''total''; covariates in ''heat''. 1 series, 41 counts from 2023-01-02 to 2023-02-11; 0 rows set aside.', '2026-12-18 21:21:02.310563+00', NULL, NULL),
('3', '5', 'files', '/data/calls_2023-02-11.csv', 'e2da27b556bdf6365b5bf3863a4ee54c91524738fd997dfc3a687a44ee61e476', '70 1797711536463381213 1797711536463381213', '{"line_list": true}', '2023-02-11', 'stored', 'true', '6', '6', '0', '/data/calls_2023-02-11.csv: dates in ''date''; a line list, counted by day; series by ''category''; 3 rows counted. 2 series, 6 counts from 2023-02-08 to 2023-02-10; 0 rows set aside.', '2026-12-19 20:19:10.122593+00', NULL, NULL),
('4', '5', 'files', '/data/calls_2023-02-12.csv', 'acb8839c1136b96d14f30f5cc4abafbc7321da39ef35bcdda48af22cbc33d627', '54 1797711536463515785 1797711536463515785', '{"line_list": true}', '2023-02-12', 'stored', 'true', '1', '1', '0', '/data/calls_2023-02-12.csv: dates in ''date''; a line list, counted by day; series by ''category''; 2 rows counted. 1 series, 1 counts from 2023-02-10 to 2023-02-10; 0 rows set aside.', '2026-12-19 20:19:10.385138+00', NULL, NULL);

CREATE TABLE nowcasts(series_id INTEGER NOT NULL, date DATE NOT NULL, first_date DATE NOT NULL, "days" SMALLINT NOT NULL, as_of DATE NOT NULL, count DOUBLE, "q0.025" DOUBLE NOT NULL, "q0.1" DOUBLE NOT NULL, "q0.25" DOUBLE NOT NULL, "q0.5" DOUBLE NOT NULL, "q0.75" DOUBLE NOT NULL, "q0.9" DOUBLE NOT NULL, "q0.975" DOUBLE NOT NULL);

CREATE TABLE observations(series_id INTEGER NOT NULL, date DATE NOT NULL, count DOUBLE, total DOUBLE, covariates MAP(VARCHAR, DOUBLE), as_of DATE NOT NULL, load_id INTEGER NOT NULL, implied BOOLEAN DEFAULT(false), withdrawn BOOLEAN DEFAULT(false));
INSERT INTO observations VALUES
('1', '2023-01-02', '22.0', '400.0', '{heat=0.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-03', '9.0', '400.0', '{heat=1.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-04', '21.0', '400.0', '{heat=2.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-05', '25.0', '400.0', '{heat=3.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-06', '26.0', '400.0', '{heat=4.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-07', '23.0', '400.0', '{heat=5.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-08', '26.0', '400.0', '{heat=6.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-09', '17.0', '400.0', '{heat=7.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-10', '22.0', '400.0', '{heat=8.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-11', '21.0', '400.0', '{heat=0.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-12', '22.0', '400.0', '{heat=1.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-13', '23.0', '400.0', '{heat=2.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-14', '14.0', '400.0', '{heat=3.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-15', '20.0', '400.0', '{heat=4.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-16', '20.0', '400.0', '{heat=5.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-17', '28.0', '400.0', '{heat=6.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-18', '21.0', '400.0', '{heat=7.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-19', '21.0', '400.0', '{heat=8.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-20', '18.0', '400.0', '{heat=0.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-21', '16.0', '400.0', '{heat=1.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-22', '24.0', '400.0', '{heat=2.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-23', '26.0', '400.0', '{heat=3.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-24', '18.0', '400.0', '{heat=4.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-25', '19.0', '400.0', '{heat=5.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-26', '16.0', '400.0', '{heat=6.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-27', '19.0', '400.0', '{heat=7.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-28', '13.0', '400.0', '{heat=8.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-29', '17.0', '400.0', '{heat=0.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-30', '16.0', '400.0', '{heat=1.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-01-31', '18.0', '400.0', '{heat=2.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-01', '19.0', '400.0', '{heat=3.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-02', '20.0', '400.0', '{heat=4.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-03', '30.0', '400.0', '{heat=5.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-04', '24.0', '400.0', '{heat=6.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-05', '20.0', '400.0', '{heat=7.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-06', '19.0', '400.0', '{heat=8.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-07', '14.0', '400.0', '{heat=0.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-08', '26.0', '400.0', '{heat=1.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-09', '20.0', '400.0', '{heat=2.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-10', '90.0', '400.0', '{heat=3.0}', '2023-02-11', '1', 'false', 'false'),
('1', '2023-02-10', '21.0', '400.0', '{heat=3.0}', '2023-02-12', '2', 'false', 'false'),
('1', '2023-02-11', '19.0', '400.0', '{heat=4.0}', '2023-02-12', '2', 'false', 'false'),
('2', '2023-02-10', '1.0', NULL, NULL, '2023-02-11', '3', 'false', 'false'),
('3', '2023-02-08', '1.0', NULL, NULL, '2023-02-11', '3', 'false', 'false'),
('3', '2023-02-10', '1.0', NULL, NULL, '2023-02-11', '3', 'false', 'false'),
('2', '2023-02-08', '0.0', NULL, NULL, '2023-02-11', '3', 'true', 'false'),
('2', '2023-02-09', '0.0', NULL, NULL, '2023-02-11', '3', 'true', 'false'),
('3', '2023-02-09', '0.0', NULL, NULL, '2023-02-11', '3', 'true', 'false'),
('2', '2023-02-10', '0.0', NULL, NULL, '2023-02-12', '4', 'false', 'true'),
('3', '2023-02-10', '2.0', NULL, NULL, '2023-02-12', '4', 'false', 'false');

CREATE TABLE placed(scan_id INTEGER NOT NULL, part_id INTEGER NOT NULL, place VARCHAR NOT NULL);

CREATE TABLE places("source" VARCHAR NOT NULL, place VARCHAR NOT NULL, latitude DOUBLE NOT NULL, longitude DOUBLE NOT NULL, rings DOUBLE[][]);

CREATE TABLE "prepared"(series_id INTEGER NOT NULL, date DATE NOT NULL, count DOUBLE, "value" DOUBLE, day_type VARCHAR NOT NULL, reason VARCHAR NOT NULL);
INSERT INTO prepared VALUES
('1', '2023-01-02', '22.0', '0.055', 'ordinary', ''),
('1', '2023-01-03', '9.0', '0.0225', 'ordinary', ''),
('1', '2023-01-04', '21.0', '0.0525', 'ordinary', ''),
('1', '2023-01-05', '25.0', '0.0625', 'ordinary', ''),
('1', '2023-01-06', '26.0', '0.065', 'ordinary', ''),
('1', '2023-01-07', '23.0', '0.0575', 'weekend', ''),
('1', '2023-01-08', '26.0', '0.065', 'weekend', ''),
('1', '2023-01-09', '17.0', '0.0425', 'ordinary', ''),
('1', '2023-01-10', '22.0', '0.055', 'ordinary', ''),
('1', '2023-01-11', '21.0', '0.0525', 'ordinary', ''),
('1', '2023-01-12', '22.0', '0.055', 'ordinary', ''),
('1', '2023-01-13', '23.0', '0.0575', 'ordinary', ''),
('1', '2023-01-14', '14.0', '0.035', 'weekend', ''),
('1', '2023-01-15', '20.0', '0.05', 'weekend', ''),
('1', '2023-01-16', '20.0', '0.05', 'ordinary', ''),
('1', '2023-01-17', '28.0', '0.07', 'ordinary', ''),
('1', '2023-01-18', '21.0', '0.0525', 'ordinary', ''),
('1', '2023-01-19', '21.0', '0.0525', 'ordinary', ''),
('1', '2023-01-20', '18.0', '0.045', 'ordinary', ''),
('1', '2023-01-21', '16.0', '0.04', 'weekend', ''),
('1', '2023-01-22', '24.0', '0.06', 'weekend', ''),
('1', '2023-01-23', '26.0', '0.065', 'ordinary', ''),
('1', '2023-01-24', '18.0', '0.045', 'ordinary', ''),
('1', '2023-01-25', '19.0', '0.0475', 'ordinary', ''),
('1', '2023-01-26', '16.0', '0.04', 'ordinary', ''),
('1', '2023-01-27', '19.0', '0.0475', 'ordinary', ''),
('1', '2023-01-28', '13.0', '0.0325', 'weekend', ''),
('1', '2023-01-29', '17.0', '0.0425', 'weekend', ''),
('1', '2023-01-30', '16.0', '0.04', 'ordinary', ''),
('1', '2023-01-31', '18.0', '0.045', 'ordinary', ''),
('1', '2023-02-01', '19.0', '0.0475', 'ordinary', ''),
('1', '2023-02-02', '20.0', '0.05', 'ordinary', ''),
('1', '2023-02-03', '30.0', '0.075', 'ordinary', ''),
('1', '2023-02-04', '24.0', '0.06', 'weekend', ''),
('1', '2023-02-05', '20.0', '0.05', 'weekend', ''),
('1', '2023-02-06', '19.0', '0.0475', 'ordinary', ''),
('1', '2023-02-07', '14.0', '0.035', 'ordinary', ''),
('1', '2023-02-08', '26.0', '0.065', 'ordinary', ''),
('1', '2023-02-09', '20.0', '0.05', 'ordinary', ''),
('1', '2023-02-10', '21.0', '0.0525', 'ordinary', ''),
('1', '2023-02-11', '19.0', '0.0475', 'weekend', ''),
('2', '2023-02-08', '0.0', '0.0', 'ordinary', ''),
('2', '2023-02-09', '0.0', '0.0', 'ordinary', ''),
('2', '2023-02-10', '0.0', '0.0', 'ordinary', ''),
('2', '2023-02-11', NULL, NULL, 'weekend', 'missing: no usable row'),
('3', '2023-02-08', '1.0', '1.0', 'ordinary', ''),
('3', '2023-02-09', '0.0', '0.0', 'ordinary', ''),
('3', '2023-02-10', '2.0', '2.0', 'ordinary', ''),
('3', '2023-02-11', NULL, NULL, 'weekend', 'missing: no usable row');

CREATE TABLE recommendations(study VARCHAR NOT NULL, series VARCHAR, in_use VARCHAR NOT NULL, chosen VARCHAR NOT NULL, verdict VARCHAR NOT NULL, detection_in_use DOUBLE, detection_chosen DOUBLE, gain DOUBLE, low DOUBLE, high DOUBLE, alert_rate DOUBLE, later_days INTEGER, later_false_alerts INTEGER, settings VARCHAR NOT NULL);
INSERT INTO recommendations VALUES
('d9d924cd0d6c', 'series 1', 'auto', 'auto', 'keep', '0.7777777777777778', '0.7777777777777778', '0.0', '0.0', '0.0', '0.026', '172', '10', '[[rules]]
match = "series 1"
method = "auto"
alert_rate = 0.026
');

CREATE TABLE rejects(load_id INTEGER NOT NULL, file VARCHAR NOT NULL, line BIGINT NOT NULL, reason VARCHAR NOT NULL, series VARCHAR, date DATE, "value" VARCHAR);
INSERT INTO rejects VALUES
('1', '/data/ed_2023-02-11.csv', '42', 'impossible or unreadable date', 'fever', NULL, '2023-02-30');

CREATE TABLE replays(as_of DATE NOT NULL, series_id INTEGER NOT NULL, date DATE NOT NULL, "method" VARCHAR NOT NULL, count DOUBLE, expected DOUBLE, threshold DOUBLE, statistic DOUBLE, p_value DOUBLE, "level" VARCHAR NOT NULL, note VARCHAR NOT NULL);
INSERT INTO replays VALUES
('2023-02-11', '1', '2023-01-14', 'essence', '14.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-15', 'essence', '20.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-16', 'essence', '20.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-17', 'essence', '28.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-18', 'essence', '21.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-19', 'essence', '21.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-20', 'essence', '18.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-21', 'essence', '16.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-22', 'essence', '24.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-23', 'essence', '26.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-24', 'essence', '18.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-25', 'essence', '19.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-26', 'essence', '16.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-27', 'essence', '19.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-28', 'essence', '13.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-29', 'essence', '17.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-30', 'essence', '16.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-01-31', 'essence', '18.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2023-02-11', '1', '2023-02-01', 'essence', '19.0', '20.25', '31.998418607754708', '-0.32779960169344724', '0.6272042249127785', 'normal', ''),
('2023-02-11', '1', '2023-02-02', 'essence', '20.0', '20.03571428571429', '31.78816692550101', '-0.03489725444364734', '0.5137908042489059', 'normal', ''),
('2023-02-11', '1', '2023-02-03', 'essence', '30.0', '20.357142857142858', '30.66456175168139', '2.3124271222385198', '0.01430765515930163', 'yellow', ''),
('2023-02-11', '1', '2023-02-04', 'essence', '24.0', '20.28571428571429', '28.755544487012457', '1.5585777402666778', '0.0653710158856834', 'normal', ''),
('2023-02-11', '1', '2023-02-05', 'essence', '20.0', '20.107142857142858', '27.479416488539982', '0.9937584317804622', '0.1645818139110371', 'normal', ''),
('2023-02-11', '1', '2023-02-06', 'essence', '19.0', '20.25', '30.905761714667833', '0.2850301493641699', '0.3888980179425043', 'normal', ''),
('2023-02-11', '1', '2023-02-07', 'essence', '14.0', '20.285714285714285', '31.226272088064714', '-0.9868743374854366', '0.8337669716717251', 'normal', ''),
('2023-02-11', '1', '2023-02-08', 'essence', '26.0', '20.07142857142857', '31.10595091371055', '1.2606817744756862', '0.10910472179588893', 'normal', ''),
('2023-02-11', '1', '2023-02-09', 'essence', '20.0', '20.142857142857142', '29.935528432019176', '0.2971788193939205', '0.3843021994384218', 'normal', ''),
('2023-02-11', '1', '2023-02-10', 'essence', '90.0', '19.857142857142858', '30.48227299116681', '16.233142524797803', '9.364924979882967e-16', 'red', '');

CREATE TABLE runs(run_id INTEGER NOT NULL, flow VARCHAR NOT NULL, report_date DATE, started_at TIMESTAMP WITH TIME ZONE NOT NULL, finished_at TIMESTAMP WITH TIME ZONE, outcome VARCHAR NOT NULL, message VARCHAR, settings VARCHAR NOT NULL, "version" VARCHAR NOT NULL, prefect_run_id VARCHAR, notified BOOLEAN NOT NULL);
INSERT INTO runs VALUES
('1', 'daily', '2023-02-10', '2026-12-18 21:20:48.193977+00', '2026-12-18 21:20:49.554623+00', 'completed', NULL, '{"method":["essence"],"rules":[],"count_column":["count"],"total_column":"total","covariate_column":["heat"],"sources":[]}', '0.1.0', 'de5a2df1-98e9-4d86-80df-415863b7733f', 'false'),
('2', 'daily', '2023-02-11', '2026-12-18 21:21:01.763705+00', '2026-12-18 21:21:04.040051+00', 'completed', NULL, '{"method":["essence"],"rules":[],"count_column":["count"],"total_column":"total","covariate_column":["heat"],"sources":[]}', '0.1.0', '50682b95-1f8a-45ec-9d45-5be37057ff8c', 'false'),
('3', 'backfill', '2023-02-11', '2026-12-18 21:21:19.208867+00', '2026-12-18 21:21:20.048382+00', 'completed', NULL, '{"method":["essence"],"rules":[],"count_column":["count"],"total_column":"total","covariate_column":["heat"],"sources":[]}', '0.1.0', 'a15c6b30-ccb5-441c-b865-2e1e90cf520a', 'false'),
('4', 'evaluate', NULL, '2026-12-18 21:21:34.143355+00', '2026-12-18 21:21:34.24525+00', 'completed', NULL, '{"rules":[],"sources":[]}', '0.1.0', '45bf3d72-1990-4772-94a5-18288fac7237', 'false'),
('5', 'daily', '2023-02-11', '2026-12-19 20:19:09.922914+00', '2026-12-19 20:19:26.538535+00', 'completed', NULL, '{"method":["essence"],"rules":[],"line_list":true,"sources":[]}', '0.1.0', '3b430862-088a-41a4-a4c7-8bf44011f375', 'false'),
('6', 'daily', '2023-02-11', '2026-12-20 01:12:16.021014+00', '2026-12-20 01:12:56.182051+00', 'completed', NULL, '{"method":["essence"],"rules":[],"sources":[]}', '0.1.0', 'd18b2f2a-0f6d-4d18-bad1-5fce11be3bb6', 'false'),
('7', 'daily', '2023-02-11', '2026-12-20 04:03:13.259157+00', '2026-12-20 04:04:21.178805+00', 'completed', NULL, '{"method":["essence"],"rules":[],"sources":[]}', '0.1.0', '3a0ccb84-f95b-4328-a269-d5db26800838', 'false'),
('8', 'daily', '2023-02-11', '2026-12-20 07:48:58.313956+00', '2026-12-20 07:49:12.64866+00', 'completed', NULL, '{"method":["essence"],"rules":[],"sources":[]}', '0.1.0', 'ff042e66-1957-416e-88c8-d55b705a4e9e', 'false');

CREATE TABLE schema_versions("version" INTEGER NOT NULL, applied_at TIMESTAMP WITH TIME ZONE NOT NULL);
INSERT INTO schema_versions VALUES
('1', '2026-12-18 21:20:47.992014+00'),
('2', '2026-12-19 20:19:09.851722+00'),
('3', '2026-12-20 01:12:15.949907+00'),
('4', '2026-12-20 04:03:12.968833+00'),
('5', '2026-12-20 07:48:58.27199+00');

CREATE TABLE scores(series_id INTEGER NOT NULL, date DATE NOT NULL, "method" VARCHAR NOT NULL, count DOUBLE, expected DOUBLE, threshold DOUBLE, statistic DOUBLE, p_value DOUBLE, "level" VARCHAR NOT NULL, note VARCHAR NOT NULL);
INSERT INTO scores VALUES
('1', '2023-01-02', 'essence', '22.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-03', 'essence', '9.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-04', 'essence', '21.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-05', 'essence', '25.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-06', 'essence', '26.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-07', 'essence', '23.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-08', 'essence', '26.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-09', 'essence', '17.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-10', 'essence', '22.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-11', 'essence', '21.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-12', 'essence', '22.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-13', 'essence', '23.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-14', 'essence', '14.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-15', 'essence', '20.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-16', 'essence', '20.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-17', 'essence', '28.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-18', 'essence', '21.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-19', 'essence', '21.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-20', 'essence', '18.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-21', 'essence', '16.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-22', 'essence', '24.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-23', 'essence', '26.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-24', 'essence', '18.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-25', 'essence', '19.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-26', 'essence', '16.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-27', 'essence', '19.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-28', 'essence', '13.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-29', 'essence', '17.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-30', 'essence', '16.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-01-31', 'essence', '18.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('1', '2023-02-01', 'essence', '19.0', '20.25', '31.998418607754708', '-0.32779960169344724', '0.6272042249127785', 'normal', ''),
('1', '2023-02-02', 'essence', '20.0', '20.03571428571429', '31.78816692550101', '-0.03489725444364734', '0.5137908042489059', 'normal', ''),
('1', '2023-02-03', 'essence', '30.0', '20.357142857142858', '30.66456175168139', '2.3124271222385198', '0.01430765515930163', 'yellow', ''),
('1', '2023-02-04', 'essence', '24.0', '20.28571428571429', '28.755544487012457', '1.5585777402666778', '0.0653710158856834', 'normal', ''),
('1', '2023-02-05', 'essence', '20.0', '20.107142857142858', '27.479416488539982', '0.9937584317804622', '0.1645818139110371', 'normal', ''),
('1', '2023-02-06', 'essence', '19.0', '20.25', '30.905761714667833', '0.2850301493641699', '0.3888980179425043', 'normal', ''),
('1', '2023-02-07', 'essence', '14.0', '20.285714285714285', '31.226272088064714', '-0.9868743374854366', '0.8337669716717251', 'normal', ''),
('1', '2023-02-08', 'essence', '26.0', '20.07142857142857', '31.10595091371055', '1.2606817744756862', '0.10910472179588893', 'normal', ''),
('1', '2023-02-09', 'essence', '20.0', '20.142857142857142', '29.935528432019176', '0.2971788193939205', '0.3843021994384218', 'normal', ''),
('1', '2023-02-10', 'essence', '21.0', '19.857142857142858', '30.48227299116681', '0.4618745919474953', '0.3239356406224602', 'normal', ''),
('1', '2023-02-11', 'essence', '19.0', '20.035714285714285', '31.03437409872245', '0.035247131803885286', '0.48607098921347225', 'normal', ''),
('2', '2023-02-08', 'essence', '0.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2', '2023-02-09', 'essence', '0.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2', '2023-02-10', 'essence', '0.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('2', '2023-02-11', 'essence', NULL, NULL, NULL, NULL, NULL, 'unscored', 'missing: no usable row'),
('3', '2023-02-08', 'essence', '1.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('3', '2023-02-09', 'essence', '0.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('3', '2023-02-10', 'essence', '2.0', NULL, NULL, NULL, NULL, 'unscored', 'too little history: needs 31 days with counts'),
('3', '2023-02-11', 'essence', NULL, NULL, NULL, NULL, NULL, 'unscored', 'missing: no usable row');

CREATE TABLE scoring(series_id INTEGER NOT NULL, "method" VARCHAR NOT NULL, active BOOLEAN NOT NULL, fingerprint VARCHAR NOT NULL, scored_through DATE NOT NULL, load_id INTEGER NOT NULL);
INSERT INTO scoring VALUES
('1', 'essence', 'true', '6ee25a9e0863f443:ebc9c828d1191c74', '2023-02-11', '4'),
('2', 'essence', 'true', '1ede689d60a613cb:ebc9c828d1191c74', '2023-02-11', '4'),
('3', 'essence', 'true', '1ede689d60a613cb:ebc9c828d1191c74', '2023-02-11', '4');

CREATE TABLE series(series_id INTEGER NOT NULL, "name" VARCHAR NOT NULL, "source" VARCHAR NOT NULL, name_in_source VARCHAR NOT NULL, keys VARCHAR NOT NULL, week_start TINYINT);
INSERT INTO series VALUES
('1', 'fever', 'files', 'fever', '{"series": "fever"}', NULL),
('2', 'bite', 'files', 'bite', '{"category": "bite"}', NULL),
('3', 'collapse', 'files', 'collapse', '{"category": "collapse"}', NULL);

CREATE TABLE studies(study VARCHAR NOT NULL, run_id INTEGER NOT NULL, "options" VARCHAR NOT NULL, series_studied INTEGER NOT NULL, series_left_out INTEGER NOT NULL, headline VARCHAR NOT NULL);
INSERT INTO studies VALUES
('d9d924cd0d6c', '4', '{"method":["essence"],"forecaster":[],"monitor":[],"series":[],"shape":["spike"],"size":[3.0],"size_in":"sd","size_of":"peak","fixed":false,"weekday_pattern":false,"plant_in":[],"trials":20,"every_day":false,"false_alert_days":84.0,"start":null,"end":null,"seed":0}', '1', '0', 'essence: With one false alert in 12 weeks, this method catches 35% of one-day outbreaks of 29 extra cases, on their first day.');

CREATE TABLE validations(suite VARCHAR NOT NULL, "source" VARCHAR, load_id INTEGER, report_date DATE, expectation VARCHAR NOT NULL, severity VARCHAR NOT NULL, success BOOLEAN NOT NULL, failing BIGINT NOT NULL, detail VARCHAR NOT NULL);
INSERT INTO validations VALUES
('file', 'files', '1', NULL, 'no usable date and count', 'critical', 'true', '0', ''),
('file', 'files', '1', NULL, 'most rows bad', 'critical', 'true', '0', ''),
('file', 'files', '1', NULL, 'impossible or unreadable date', 'row', 'false', '1', ''),
('file', 'files', '1', NULL, 'date in the future', 'row', 'true', '0', ''),
('file', 'files', '1', NULL, 'date far before the rest of the file', 'row', 'true', '0', ''),
('file', 'files', '1', NULL, 'not a number', 'row', 'true', '0', ''),
('file', 'files', '1', NULL, 'negative count', 'row', 'true', '0', ''),
('file', 'files', '1', NULL, 'negative total', 'row', 'true', '0', ''),
('file', 'files', '1', NULL, 'conflicting duplicate: the day has another count', 'row', 'true', '0', ''),
('file', 'files', '1', NULL, 'gap in the file', 'warning', 'true', '0', ''),
('file', 'files', '1', NULL, 'most stored counts changed', 'warning', 'true', '0', ''),
('file', 'files', '1', NULL, 'file cut short', 'warning', 'true', '0', ''),
('file', 'files', '1', NULL, 'day split between files', 'warning', 'true', '0', ''),
('file', 'files', '1', NULL, 'counts outranked by an undated file', 'warning', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-10', 'series gone', 'warning', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-10', 'jump in volume', 'warning', 'false', '1', 'The feed''s volume jumped: 90 on 2023-02-10, where 21 is usual for that weekday.'),
('feed', 'files', NULL, '2023-02-10', 'stale feed', 'warning', 'false', '1407', 'The feed is stale: its last count is for 2023-02-10, 1,407 days behind.'),
('feed', 'files', NULL, '2023-02-10', 'recent gap', 'warning', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-10', 'unscored day without a reason', 'critical', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-10', 'expected count negative or infinite', 'critical', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-10', 'level without a p-value', 'critical', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-10', 'p-value outside 0 to 1', 'critical', 'true', '0', ''),
('file', 'files', '2', NULL, 'date far before the rest of the file', 'row', 'true', '0', ''),
('file', 'files', '2', NULL, 'most rows bad', 'critical', 'true', '0', ''),
('file', 'files', '2', NULL, 'not a number', 'row', 'true', '0', ''),
('file', 'files', '2', NULL, 'gap in the file', 'warning', 'true', '0', ''),
('file', 'files', '2', NULL, 'negative count', 'row', 'true', '0', ''),
('file', 'files', '2', NULL, 'negative total', 'row', 'true', '0', ''),
('file', 'files', '2', NULL, 'impossible or unreadable date', 'row', 'true', '0', ''),
('file', 'files', '2', NULL, 'most stored counts changed', 'warning', 'true', '0', ''),
('file', 'files', '2', NULL, 'counts outranked by an undated file', 'warning', 'true', '0', ''),
('file', 'files', '2', NULL, 'date in the future', 'row', 'true', '0', ''),
('file', 'files', '2', NULL, 'conflicting duplicate: the day has another count', 'row', 'true', '0', ''),
('file', 'files', '2', NULL, 'file cut short', 'warning', 'true', '0', ''),
('file', 'files', '2', NULL, 'day split between files', 'warning', 'true', '0', ''),
('file', 'files', '2', NULL, 'no usable date and count', 'critical', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-11', 'stale feed', 'warning', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-11', 'recent gap', 'warning', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-11', 'jump in volume', 'warning', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-11', 'series gone', 'warning', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-11', 'expected count negative or infinite', 'critical', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-11', 'unscored day without a reason', 'critical', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-11', 'p-value outside 0 to 1', 'critical', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-11', 'level without a p-value', 'critical', 'true', '0', ''),
('file', 'files', '3', NULL, 'impossible or unreadable date', 'row', 'true', '0', ''),
('file', 'files', '3', NULL, 'counts hidden by a file without a date', 'warning', 'true', '0', ''),
('file', 'files', '3', NULL, 'no usable date and count', 'critical', 'true', '0', ''),
('file', 'files', '3', NULL, 'date in the future', 'row', 'true', '0', ''),
('file', 'files', '3', NULL, 'conflicting duplicate: the day has another count', 'row', 'true', '0', ''),
('file', 'files', '3', NULL, 'file cut short', 'warning', 'true', '0', ''),
('file', 'files', '3', NULL, 'day split between files', 'warning', 'true', '0', ''),
('file', 'files', '3', NULL, 'date far before the rest of the file', 'row', 'true', '0', ''),
('file', 'files', '3', NULL, 'most rows bad', 'critical', 'true', '0', ''),
('file', 'files', '3', NULL, 'not a number', 'row', 'true', '0', ''),
('file', 'files', '3', NULL, 'most stored counts changed', 'warning', 'true', '0', ''),
('file', 'files', '3', NULL, 'negative count', 'row', 'true', '0', ''),
('file', 'files', '4', NULL, 'date far before the rest of the file', 'row', 'true', '0', ''),
('file', 'files', '4', NULL, 'date in the future', 'row', 'true', '0', ''),
('file', 'files', '4', NULL, 'conflicting duplicate: the day has another count', 'row', 'true', '0', ''),
('file', 'files', '4', NULL, 'file cut short', 'warning', 'true', '0', ''),
('file', 'files', '4', NULL, 'day split between files', 'warning', 'true', '0', ''),
('file', 'files', '4', NULL, 'no usable date and count', 'critical', 'true', '0', ''),
('file', 'files', '4', NULL, 'counts hidden by a file without a date', 'warning', 'true', '0', ''),
('file', 'files', '4', NULL, 'impossible or unreadable date', 'row', 'true', '0', ''),
('file', 'files', '4', NULL, 'negative count', 'row', 'true', '0', ''),
('file', 'files', '4', NULL, 'most stored counts changed', 'warning', 'true', '0', ''),
('file', 'files', '4', NULL, 'most rows bad', 'critical', 'true', '0', ''),
('file', 'files', '4', NULL, 'not a number', 'row', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-11', 'silent site or series', 'warning', 'false', '1', 'Silent, with no usable rows or only zeros: collapse (since 2023-02-11).'),
('feed', 'files', NULL, '2023-02-11', 'frozen counts', 'warning', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-11', 'sudden change in volume', 'warning', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-11', 'one name stops as another begins', 'warning', 'true', '0', ''),
('scores', NULL, NULL, '2023-02-11', 'alert level given without a score', 'critical', 'true', '0', ''),
('feed', 'files', NULL, '2023-02-11', 'running totals taken as daily counts', 'warning', 'true', '0', '');

CREATE VIEW likely AS SELECT series_id, first_date AS date, "q0.1" AS likely_low, "q0.9" AS likely_high FROM (nowcasts INNER JOIN series USING (series_id)) WHERE ("days" = "if"((week_start IS NULL), 1, 7));
