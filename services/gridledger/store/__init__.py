"""The projections of the log, and all of the SQL."""
