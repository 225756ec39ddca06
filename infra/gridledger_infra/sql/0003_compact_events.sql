-- Where this is set, it holds the numbers of the event's arrays, and `body` holds the rest: see compaction.py.
-- Earlier events stay as they are, so nothing is rewritten.
ALTER TABLE events ADD COLUMN numbers bytea;
