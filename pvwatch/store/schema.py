"""The tables of the store. `PRAGMA user_version` holds the format."""

FORMAT = 2
# From this format on, commands that only read or leave a request need no migration.
OLDEST_READABLE = 1

# Where it is empty, as in a store of format 1 that is only read, nothing is amiss.
NEW_IN_2 = """
CREATE {temporary} TABLE site (  -- how its days are cut
    name TEXT PRIMARY KEY,
    timezone TEXT NOT NULL,
    latitude REAL,
    longitude REAL
);
CREATE {temporary} TABLE running (  -- the daemon's hours that are not over
    part INTEGER NOT NULL,  -- of a cluster, or else 0
    since INTEGER NOT NULL,  -- when its engine began
    facts TEXT NOT NULL,  -- JSON
    arrays BLOB NOT NULL  -- NumPy's npz
);
CREATE {temporary} TABLE bundle (  -- channels that no inverter's record holds
    id INTEGER PRIMARY KEY,
    channels TEXT NOT NULL  -- JSON: their addresses
);
CREATE {temporary} TABLE channel_minute (
    start INTEGER NOT NULL,  -- Unix seconds
    bundle INTEGER NOT NULL,
    seconds INTEGER NOT NULL,  -- of all its channels together
    data BLOB NOT NULL,  -- for each channel, little-endian: its mean as float32, its s as uint16
    PRIMARY KEY (start, bundle)
) WITHOUT ROWID;
CREATE {temporary} TABLE channel_hour (  -- likewise, on the hours of the site's zone
    start INTEGER NOT NULL,
    bundle INTEGER NOT NULL,
    seconds INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (start, bundle)
) WITHOUT ROWID;
CREATE {temporary} TABLE bridge (  -- what an energy counter gained while it was not seen
    unit TEXT NOT NULL,  -- an address
    since INTEGER NOT NULL,
    until INTEGER NOT NULL,
    name TEXT NOT NULL,  -- of the sum that it adds to
    hour INTEGER NOT NULL,  -- whose sum holds the credit
    joules REAL NOT NULL,
    credited REAL NOT NULL,  -- the part that no other data accounts for
    PRIMARY KEY (unit, until, since, name)
) WITHOUT ROWID;
CREATE {temporary} TABLE logbook (  -- what people saw, did and planned
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,  -- ack, note, dismiss or maintenance
    unit TEXT NOT NULL,  -- an address; empty for an alert about pvwatch itself
    alert TEXT,  -- the id of the alert that it is about
    since INTEGER NOT NULL,  -- Unix seconds, like until and written
    until INTEGER,  -- of maintenance
    text TEXT NOT NULL,
    who TEXT NOT NULL,
    written INTEGER NOT NULL
);
"""

# The SQL that takes a store from each older format to the next. No row of format 1 is rewritten:
# `format1` converts the engine's state as it is read, and a day's hours when they are written to.
MIGRATIONS: dict[int, str] = {
    1: NEW_IN_2.format(temporary="")
    + """
-- JSON: [begin, end, flags] of what was known, in seconds from the start. NULL from format 1.
ALTER TABLE hour ADD COLUMN runs TEXT;
ALTER TABLE engine ADD COLUMN digest TEXT;  -- of the facts. NULL from format 1
""",
}

# Those of format 1. A new store has them, and all migrations.
TABLES = """
-- What an engine needs to go on. Engines on different steps or sites share nothing.
CREATE TABLE engine (
    step INTEGER NOT NULL,
    sites TEXT NOT NULL,  -- JSON: a list, empty for all sites; or the number of a cluster's part
    facts TEXT NOT NULL,  -- JSON: cursor, unit addresses, episodes
    PRIMARY KEY (step, sites)
);
CREATE TABLE engine_array (
    step INTEGER NOT NULL,
    sites TEXT NOT NULL,
    name TEXT NOT NULL,
    dtype TEXT NOT NULL,
    shape TEXT NOT NULL,  -- JSON; the last axis runs over the unit addresses in `facts`
    digest TEXT NOT NULL,  -- of the other columns, so that what is unchanged is not written again
    data BLOB NOT NULL,
    PRIMARY KEY (step, sites, name)
);
CREATE TABLE day (
    date TEXT NOT NULL,  -- in the site's zone
    site TEXT NOT NULL,
    inverter TEXT NOT NULL,
    sums TEXT NOT NULL,  -- JSON: those of its hours; what is unknown is left out
    PRIMARY KEY (date, site, inverter)  -- so that a commit touches few pages
) WITHOUT ROWID;
CREATE INDEX day_by_unit ON day (site, inverter, date);
CREATE TABLE unit (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);  -- inverters' addresses
CREATE TABLE layout (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE  -- JSON: a record's span in s, its names, and how many are float64
);
CREATE TABLE minute (
    start INTEGER NOT NULL,  -- Unix seconds
    unit INTEGER NOT NULL REFERENCES unit,
    seconds INTEGER NOT NULL,  -- for which anything was known
    layout INTEGER NOT NULL REFERENCES layout,
    data BLOB NOT NULL,  -- little-endian float32; NaN is unknown
    PRIMARY KEY (start, unit)
) WITHOUT ROWID;
CREATE TABLE hour (  -- like minute, on the hours of the site's zone
    start INTEGER NOT NULL,
    unit INTEGER NOT NULL REFERENCES unit,
    seconds INTEGER NOT NULL,
    layout INTEGER NOT NULL REFERENCES layout,
    data BLOB NOT NULL,
    PRIMARY KEY (start, unit)
) WITHOUT ROWID;
CREATE TABLE alert (
    id TEXT PRIMARY KEY,  -- a hash of name, labels and fired, from before any renaming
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
    inverter TEXT
);
CREATE INDEX alert_by_unit ON alert (site, inverter, since);
CREATE INDEX alert_by_time ON alert (since);
CREATE TABLE evidence (
    alert TEXT PRIMARY KEY,
    inverter TEXT NOT NULL,  -- an address
    start INTEGER NOT NULL,
    step INTEGER NOT NULL,
    names TEXT NOT NULL,  -- JSON
    size INTEGER NOT NULL,  -- of data
    data BLOB NOT NULL  -- zlib of little-endian float32, one name after the other
);
-- What waits for an engine. A row goes in the transaction that saves its effect.
CREATE TABLE command (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never used again, so a repeated command is a new one
    name TEXT NOT NULL CHECK (name = 'accept'),
    unit TEXT NOT NULL  -- the address of a site, sensor or inverter
);
"""
