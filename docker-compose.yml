# Firedamp for a team. docs/operations.md says how to start it.
x-firedamp: &firedamp
  build: .
  init: true
  restart: unless-stopped
  environment: &environment
    FIREDAMP_DATABASE_URL: postgresql://firedamp:${POSTGRES_PASSWORD:?set it in .env}@postgis:5432/firedamp
    FIREDAMP_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-patient: &patient
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 60s

services:
  postgis:
    image: postgis/postgis:15-3.5
    restart: unless-stopped
    shm_size: 512mb
    command: [postgres, -c, shared_buffers=256MB, -c, max_wal_size=4GB, -c, random_page_cost=1.1]
    environment:
      POSTGRES_USER: firedamp
      POSTGRES_DB: firedamp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:${POSTGRES_PORT:-5433}:5432
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image's set-up server does not open.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, firedamp]
      interval: 5s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - broker:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 30

  migrate:
    <<: *firedamp
    restart: "no"
    command: [db, upgrade]
    depends_on:
      postgis:
        condition: service_healthy

  webserver:
    <<: *firedamp
    # All interfaces of the container. The host opens it on loopback alone.
    command: [service, webserver, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:${DAGSTER_PORT:-3000}:3000
    volumes:
      - state:/state
    healthcheck:
      <<: *patient
      test: [CMD, firedamp, service, webserver, --check]

  daemon:
    <<: *firedamp
    command: [service, daemon]
    environment:
      <<: *environment
      FIREDAMP_EXPORTS: /exports
    volumes:
      - state:/state
      - ./inbox:/inbox
      - ${EXPORTS_FOLDER:-./exports}:/exports
    healthcheck:
      <<: *patient
      test: [CMD, firedamp, service, daemon, --check]

  worker:
    <<: *firedamp
    command: [service, worker]
    deploy:
      replicas: 2
    healthcheck:
      <<: *patient
      test: [CMD, firedamp, service, worker, --check]

volumes:
  database:
  broker:
  state:
