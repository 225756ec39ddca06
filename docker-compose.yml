# One machine: Apache Kafka, PostgreSQL and gridledger. Set the two secrets in .env first (docs/guides/operations.md).
name: gridledger

services:
  kafka:
    image: apache/kafka:3.9.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports:
      - 127.0.0.1:9092:9092
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "localhost:19092", --list]
      interval: 15s
      timeout: 15s
      retries: 10

  postgres:
    image: postgres:16
    restart: unless-stopped
    shm_size: 256mb
    command: [postgres, -c, work_mem=32MB, -c, max_wal_size=2GB]
    environment:
      POSTGRES_USER: gridledger
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
      POSTGRES_INITDB_ARGS: --data-checksums
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the server does not offer until its first-run set-up is over.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gridledger]
      interval: 5s
      timeout: 5s
      retries: 20

  gridledger:
    build:
      context: .
      dockerfile: infra/Dockerfile
    restart: unless-stopped
    init: true
    command: [serve, --host, 0.0.0.0]
    user: "10001:10001"
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    environment:
      GRIDLEDGER_DATABASE_URL: postgresql://gridledger@postgres/gridledger
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
      GRIDLEDGER_KAFKA: kafka:19092
      GRIDLEDGER_TOKEN: ${GRIDLEDGER_TOKEN:?set GRIDLEDGER_TOKEN in .env}
      # Other containers call it by its service name. Add any more names in .env.
      GRIDLEDGER_HOSTS: gridledger,${GRIDLEDGER_HOSTS:-}
    ports:
      - 127.0.0.1:8080:8080
    depends_on:
      kafka:
        condition: service_healthy
      postgres:
        condition: service_healthy
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - |
          import os, urllib.request as http
          token = {"Authorization": "Bearer " + os.environ["GRIDLEDGER_TOKEN"]}
          http.urlopen(http.Request("http://127.0.0.1:8080/ready", headers=token), timeout=4)
      interval: 10s
      timeout: 5s
      start_period: 30s

volumes:
  kafka:
  postgres:
