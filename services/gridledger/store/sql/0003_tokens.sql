-- Who may use the API and the console. These are not projections, and the log holds no trace of them.
CREATE TABLE tokens (
    digest     bytea PRIMARY KEY,  -- SHA-256 of the token, which is kept nowhere
    name       text NOT NULL,
    role       text NOT NULL CHECK (role IN ('viewer', 'operator', 'payer')),
    payer      text CHECK ((payer IS NOT NULL) = (role = 'payer')),
    created_at timestamptz NOT NULL DEFAULT now(),
    created_by text NOT NULL,
    revoked_at timestamptz,
    revoked_by text
);
CREATE UNIQUE INDEX tokens_in_use ON tokens (name) WHERE revoked_at IS NULL;

-- A browser that has signed in to the console. Safe to empty.
CREATE TABLE sessions (
    digest       bytea PRIMARY KEY,  -- SHA-256 of its cookie
    token_digest bytea NOT NULL,
    expires_at   timestamptz NOT NULL
);
