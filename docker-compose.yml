# The hub on Postgres and Redis. Put the three secrets in a .env file first: docs/install.md.
name: gatehouse

x-hub: &hub
  build: { context: ., dockerfile: deploy/Dockerfile, args: [HTTPS_PROXY, NO_PROXY] }
  init: true
  restart: unless-stopped
  stop_grace_period: 60s
  # Every other setting, such as GATEHOUSE_OIDC_ISSUER or GATEHOUSE_TRUSTED_PROXIES, comes from here.
  env_file: .env
  volumes: ['${GATEHOUSE_CA_FILE:-/dev/null}:/etc/gatehouse/ca/ca.crt:ro']
  environment:
    NODE_EXTRA_CA_CERTS: /etc/gatehouse/ca/ca.crt
    DATABASE_URL: postgresql://gatehouse:${POSTGRES_PASSWORD:?set it in .env}@postgres/gatehouse
    REDIS_URL: redis://redis:6379
    GATEHOUSE_ADMIN_TOKEN: ${GATEHOUSE_ADMIN_TOKEN:?set it in .env}
    GATEHOUSE_ENCRYPTION_KEY: ${GATEHOUSE_ENCRYPTION_KEY:?set it in .env}
    GATEHOUSE_PUBLIC_URL: ${GATEHOUSE_PUBLIC_URL:-http://localhost:4000}
    GATEHOUSE_AGENT_IMAGE: ${GATEHOUSE_AGENT_IMAGE:-}
    GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: ${GATEHOUSE_ALLOW_PRIVATE_ADDRESSES:-false}
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:4000/readyz').then((answer) => process.exit(answer.ok ? 0 : 1))"]
    interval: 10s
    start_period: 30s

services:
  api:
    <<: *hub
    command: [node, dist/gatehouse.js, serve, --role, api]
    ports: ['127.0.0.1:4000:4000']

  worker:
    <<: *hub
    command: [node, dist/gatehouse.js, serve, --role, worker]
    deploy: { replicas: 2 }

  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: gatehouse
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      # Over TCP: while it initializes, the server answers on its socket alone.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, gatehouse]
      interval: 2s
      retries: 30

  # No volume: Postgres holds every job until it is done.
  redis:
    image: redis:8
    restart: unless-stopped
    command: [redis-server, --save, '', --maxmemory-policy, noeviction]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

volumes:
  postgres:
