-- Version 2 of a study's store. Arrays are little-endian doubles in row order; NULL stands for NaN.
-- The application is "EVDV".
PRAGMA application_id = 1163281494;
PRAGMA user_version = 2;

-- Everything that was ever run. Rows are named by what decides their outcome, never by a label.
CREATE TABLE algorithms (
    key TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    settings TEXT NOT NULL,
    revision INTEGER NOT NULL DEFAULT 1
);
CREATE TABLE configurations (
    key TEXT PRIMARY KEY,
    problem TEXT NOT NULL,
    algorithm TEXT NOT NULL REFERENCES algorithms,
    budget INTEGER,
    time_limit REAL
);
CREATE TABLE runs (
    key TEXT PRIMARY KEY,  -- configuration/seed
    version TEXT NOT NULL,
    finished TEXT NOT NULL,
    elapsed REAL NOT NULL,
    nfev INTEGER NOT NULL,
    feasible INTEGER NOT NULL,
    moments TEXT NOT NULL,
    n_var INTEGER NOT NULL,
    n_obj INTEGER NOT NULL,
    F BLOB NOT NULL,
    X BLOB NOT NULL
);
CREATE TABLE samples (
    run TEXT NOT NULL REFERENCES runs,
    position INTEGER NOT NULL,
    moment REAL NOT NULL,
    nfev INTEGER NOT NULL,
    elapsed REAL NOT NULL,
    diversity REAL,
    threshold REAL,
    feasible INTEGER NOT NULL,
    F BLOB NOT NULL,
    PRIMARY KEY (run, position)
);
CREATE TABLE scores (
    run TEXT NOT NULL REFERENCES runs,
    indicator TEXT NOT NULL,
    final REAL,
    sampled BLOB NOT NULL,
    error TEXT,
    PRIMARY KEY (run, indicator)
);
CREATE TABLE failures (
    run TEXT PRIMARY KEY,
    failed TEXT NOT NULL,
    message TEXT NOT NULL,
    traceback TEXT NOT NULL
);

-- The study as it was last run: its labels, and which of the runs above belong to it.
CREATE TABLE study (description TEXT NOT NULL);
CREATE TABLE fronts (problem TEXT PRIMARY KEY, n_obj INTEGER NOT NULL, F BLOB NOT NULL);

-- Results of other tools, one row per imported file.
CREATE TABLE imports (source TEXT PRIMARY KEY, content TEXT NOT NULL);
