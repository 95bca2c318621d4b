# Rolecall with Postgres, Redis and NATS, on demo data, for this machine only. See docs/operations/deployment.md.
#   export ROLECALL_API_KEYS="local:admin:$(openssl rand -hex 32)"
#   docker compose up --build                        # add `--profile monitoring` before `up` for Prometheus and Grafana

x-healthcheck: &healthcheck
  interval: 2s
  timeout: 3s
  retries: 30

x-rolecall: &rolecall
  build:
    context: .
    dockerfile: deploy/Dockerfile
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']

# The password guards only demo data, on a port that is not published.
x-database: &database
  DATABASE_URL: postgres://postgres:demo-password@postgres:5432/postgres

services:
  postgres:
    image: postgres:17-alpine
    environment:
      POSTGRES_PASSWORD: demo-password
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *healthcheck
      # Over TCP, which the image's set-up server does not listen on.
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
    volumes:
      - nats:/data
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, --spider, 'http://127.0.0.1:8222/healthz']

  # Stands in for your auth backend, which owns these tables.
  demo-data:
    <<: *rolecall
    entrypoint: [node, --input-type=module, --eval]
    command:
      - import { loadDemoData } from './dist/apps/rolecall/src/cli/dev/demo-data.js';
        await loadDemoData(process.env.DATABASE_URL);
    environment: *database
    healthcheck: { disable: true }
    depends_on:
      postgres: { condition: service_healthy }

  migrate:
    <<: *rolecall
    command: [migrate]
    environment: *database
    healthcheck: { disable: true }
    depends_on:
      demo-data: { condition: service_completed_successfully }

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
    stop_grace_period: 20s
    depends_on:
      migrate: { condition: service_completed_successfully }
      redis: { condition: service_healthy }
      nats: { condition: service_healthy }

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [monitoring]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
    ports:
      - 127.0.0.1:9090:9090

  grafana:
    image: grafana/grafana:12.1.0
    profiles: [monitoring]
    environment:
      # Anyone on this machine may look, and nobody signs in.
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_DISABLE_LOGIN_FORM: 'true'
      GF_AUTH_BASIC_ENABLED: 'false'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_ANALYTICS_CHECK_FOR_UPDATES: 'false'
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: 'false'
      GF_NEWS_NEWS_FEED_ENABLED: 'false'
      GF_PLUGINS_PREINSTALL_DISABLED: 'true'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /var/lib/grafana/dashboards/rolecall.json
    volumes:
      - ./deploy/grafana/datasource.yml:/etc/grafana/provisioning/datasources/rolecall.yml:ro
      - ./deploy/grafana/provider.yml:/etc/grafana/provisioning/dashboards/rolecall.yml:ro
      - ./deploy/grafana/dashboard.json:/var/lib/grafana/dashboards/rolecall.json:ro
    ports:
      - 127.0.0.1:3000:3000
    depends_on: [prometheus]

volumes:
  postgres:
  nats:
