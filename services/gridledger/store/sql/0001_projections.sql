-- Projections. Each row comes from one event and never changes, so any of them can be read as it stood
-- at a position, and all can be dropped and rebuilt from the log.

-- An index of every event but readings.
CREATE TABLE entries (
    position   bigint PRIMARY KEY,
    known_from timestamptz NOT NULL,
    type       text COLLATE "C" NOT NULL,
    subject    text COLLATE "C" NOT NULL,
    scheme     text COLLATE "C",
    issuer     text COLLATE "C",
    payer      text COLLATE "C",
    duty       text COLLATE "C",
    waiting    boolean NOT NULL,  -- whether the event leaves its duty to be tried again
    sequence   bigint,            -- a document's place in its issuer's series
    summary    bytea              -- a document's event without its lines and workings
);
CREATE INDEX entries_by_subject ON entries (type, subject, position);
CREATE INDEX entries_by_time ON entries (type, known_from);
CREATE INDEX entries_by_account ON entries (issuer, payer, position) WHERE payer IS NOT NULL;
CREATE INDEX entries_by_duty ON entries (issuer, payer, duty, position) WHERE duty IS NOT NULL;
CREATE INDEX entries_waiting ON entries (position) WHERE waiting;
CREATE UNIQUE INDEX entries_by_sequence ON entries (issuer, sequence) WHERE sequence IS NOT NULL;

-- A row per meter, day and version.
CREATE TABLE readings (
    position   bigint NOT NULL,
    known_from timestamptz NOT NULL,
    ranked_at  timestamptz NOT NULL,
    day        date NOT NULL,
    quality    smallint NOT NULL,
    type       text COLLATE "C" NOT NULL,
    meter      text COLLATE "C" NOT NULL,
    remark     text,
    packed     bytea NOT NULL
);
CREATE INDEX readings_by_meter ON readings (meter, day);
CREATE INDEX readings_by_position ON readings (position);
CREATE INDEX readings_by_time ON readings (known_from);

-- A row per line of a document.
CREATE TABLE billed (
    position      bigint NOT NULL,
    scheme        text COLLATE "C" NOT NULL,
    issuer        text COLLATE "C" NOT NULL,
    charge_period text COLLATE "C" NOT NULL,  -- empty for interest, which runs across periods
    payer         text COLLATE "C" NOT NULL,
    kind          text NOT NULL,
    period        text COLLATE "C" NOT NULL,
    subject       text COLLATE "C" NOT NULL,
    component     text COLLATE "C" NOT NULL,
    amount        numeric NOT NULL,
    taxable       boolean NOT NULL
);
CREATE INDEX billed_by_payer ON billed (scheme, issuer, charge_period, payer);
CREATE INDEX billed_by_subject ON billed (subject, charge_period);

-- Not a projection: lets billers that share a day skip the accounts that another has done.
CREATE TABLE visits (
    scheme   text,
    issuer   text,
    payer    text,
    day      date NOT NULL,
    position bigint NOT NULL,
    PRIMARY KEY (scheme, issuer, payer)
);
