-- How far the log has read each Kafka partition. A row moves in the transaction that appends what was read.
CREATE TABLE bookmarks (
    cluster         text NOT NULL,
    consumer_group  text NOT NULL,
    topic           text NOT NULL,
    partition       integer NOT NULL,
    next_offset     bigint NOT NULL CHECK (next_offset >= 0),
    last_offset     bigint,  -- the last record read and its digest, which show if the topic was recreated
    last_digest     bytea,
    fault           text,    -- why reading cannot go on
    damaged_through bigint,  -- if that is damage, the last offset that must be skipped to get past it
    PRIMARY KEY (cluster, consumer_group, topic, partition)
);
