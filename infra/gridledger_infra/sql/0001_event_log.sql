CREATE TABLE events (
    position    bigint PRIMARY KEY CHECK (position > 0),
    recorded_at timestamptz NOT NULL DEFAULT now(),
    source      text COLLATE "C" NOT NULL,
    id          text COLLATE "C" NOT NULL,
    type        text COLLATE "C" NOT NULL,
    hash        bytea NOT NULL,
    body        bytea NOT NULL,
    UNIQUE (id, source)
);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the event log is append-only: % is refused', TG_OP;
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- How far each reader of the log has got.
CREATE TABLE cursors (
    name     text PRIMARY KEY,
    position bigint NOT NULL
);
