-- Not a projection, and safe to empty: when each account was last looked at for overdue and settled documents.
CREATE TABLE noticed (
    issuer       text COLLATE "C",
    payer        text COLLATE "C",
    facts_to     bigint NOT NULL,  -- the position of the last fact that was used
    documents_to bigint NOT NULL,
    next_day     date,             -- when to look again, even if nothing is written
    PRIMARY KEY (issuer, payer)
);
