-- What a fact competes for, so that one that is superseded can be told at once. A later upgrade fills these in.
ALTER TABLE entries
    ADD COLUMN thing     bigint,       -- a hash of what the fact is about; null where all such facts stand
    ADD COLUMN quality   smallint,     -- its run, or how firm a tariff it is
    ADD COLUMN ranked_at timestamptz;
CREATE INDEX entries_by_thing ON entries (thing) WHERE thing IS NOT NULL;

-- Readings that are dated after they were published or loaded. There should be none.
CREATE INDEX readings_ahead ON readings (day) WHERE day > (ranked_at AT TIME ZONE 'UTC')::date + 1;

-- Not projections, and safe to empty: the charges that are not yet billed in full, or that need a person.
CREATE TABLE marks (
    scheme   text COLLATE "C",
    issuer   text COLLATE "C",
    payer    text COLLATE "C",
    period   text COLLATE "C",
    subjects text[],           -- those still to bill; null for the whole charge
    concerns jsonb,
    PRIMARY KEY (scheme, issuer, payer, period)
);

-- The closed day and the rules for which `marks` is complete. With any other, billing marks everything once.
CREATE TABLE marks_kept (
    scheme       text COLLATE "C",
    issuer       text COLLATE "C",
    day          date NOT NULL,
    rule_version integer NOT NULL,
    PRIMARY KEY (scheme, issuer)
);
