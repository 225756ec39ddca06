-- The upgrade that follows this script fills the column in.
COMMENT ON COLUMN entries.issuer IS 'Whose account the event is on or, for an aggregated report, who bills it.';
