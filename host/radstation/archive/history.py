"""What people record about a station: exclusions, calibrations, sensor swaps and maintenance.

Nothing here rewrites a measurement, and no row is ever deleted: undoing one only dates its `undone`.
"""

SCHEMA = """
CREATE TABLE exclusions (
    id INTEGER PRIMARY KEY,
    station TEXT NOT NULL,
    quantity TEXT,                  -- NULL for every quantity
    start_time INTEGER NOT NULL,    -- UTC seconds; covers the intervals that end in (start_time, end_time]
    end_time INTEGER NOT NULL,
    reason TEXT NOT NULL,
    entered INTEGER NOT NULL,
    undone INTEGER
);
CREATE TABLE sensor_history (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,             -- calibration, swap or maintenance
    station TEXT,                   -- NULL for a calibration that follows its sensor to any station
    channel TEXT,
    serial TEXT,
    start_time INTEGER NOT NULL,
    end_time INTEGER,
    details TEXT NOT NULL,          -- JSON: coefficients, raw signal columns, notes
    entered INTEGER NOT NULL,
    undone INTEGER
);
"""
