"""The tables of the store. `PRAGMA user_version` holds the format."""

FORMAT = 1

TABLES = """
-- What an engine needs to go on. Engines on different steps or sites share nothing.
CREATE TABLE engine (
    step INTEGER NOT NULL,
    sites TEXT NOT NULL,  -- JSON; empty for an engine that holds all sites
    facts TEXT NOT NULL,  -- JSON: cursor, unit addresses, episodes
    PRIMARY KEY (step, sites)
);
CREATE TABLE engine_array (
    step INTEGER NOT NULL,
    sites TEXT NOT NULL,
    name TEXT NOT NULL,
    dtype TEXT NOT NULL,
    shape TEXT NOT NULL,  -- JSON; the last axis runs over the unit addresses in `facts`
    data BLOB NOT NULL,
    PRIMARY KEY (step, sites, name)
);
CREATE TABLE day (
    site TEXT NOT NULL,
    inverter TEXT NOT NULL,
    date TEXT NOT NULL,  -- in the site's zone
    sums TEXT NOT NULL,  -- JSON; what is unknown is left out
    PRIMARY KEY (site, inverter, date)
);
CREATE TABLE alert (
    name TEXT NOT NULL,
    labels TEXT NOT NULL,  -- JSON
    site TEXT,
    severity TEXT NOT NULL,
    since INTEGER NOT NULL,  -- Unix seconds, like fired and resolved
    fired INTEGER NOT NULL,
    resolved INTEGER,
    lost_energy_wh REAL,
    summary TEXT NOT NULL,
    superseded_by TEXT,
    PRIMARY KEY (name, labels, fired)
);
-- What waits for an engine. A row goes in the transaction that saves its effect.
CREATE TABLE command (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never used again, so a repeated command is a new one
    name TEXT NOT NULL CHECK (name = 'accept'),
    unit TEXT NOT NULL  -- the address of a site, sensor or inverter
);
"""
