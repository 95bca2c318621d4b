# Rolecall with Postgres, Redis and NATS, on demo data:
#   ROLECALL_API_KEYS="local:admin:$(openssl rand -hex 32)" docker compose up --build
name: rolecall

x-healthcheck: &healthcheck
  interval: 2s
  timeout: 3s
  retries: 30

x-rolecall: &rolecall
  build:
    context: .
    dockerfile: deploy/Dockerfile

x-database: &database
  DATABASE_URL: postgres://postgres:demo-password@postgres:5432/postgres

services:
  postgres:
    image: postgres:17-alpine
    environment:
      POSTGRES_PASSWORD: demo-password
    healthcheck:
      <<: *healthcheck
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]

  redis:
    image: redis:7-alpine
    command: [redis-server, --save, '', --appendonly, 'no']
    healthcheck:
      <<: *healthcheck
      test: [CMD, redis-cli, ping]

  nats:
    image: nats:2-alpine
    command: [nats-server, --jetstream, --store_dir, /data, --http_port, '8222']
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, --spider, 'http://127.0.0.1:8222/healthz']

  # Stands in for your auth backend, which owns these tables.
  demo-data:
    <<: *rolecall
    entrypoint: [node, --input-type=module, --eval]
    command:
      - import { loadDemoData } from './dist/apps/rolecall/src/dev/demo-data.js';
        await loadDemoData(process.env.DATABASE_URL);
    environment: *database
    depends_on:
      postgres: { condition: service_healthy }

  rolecall:
    <<: *rolecall
    environment:
      <<: *database
      REDIS_URL: redis://redis:6379
      NATS_URL: nats://nats:4222
      ROLECALL_API_KEYS: ${ROLECALL_API_KEYS:?set it to name:scope:secret}
    ports:
      - 127.0.0.1:8080:8080
      - 127.0.0.1:50051:50051
    depends_on:
      demo-data: { condition: service_completed_successfully }
      redis: { condition: service_healthy }
      nats: { condition: service_healthy }
