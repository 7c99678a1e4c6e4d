# A shared team server. docs/installing.md lists the variables for .env.
services:
  branchyard:
    build:
      context: .
      network: host
      args:
        BASE: ${BASE_IMAGE:-debian:trixie-slim}
        NPM_CONFIG_REGISTRY:
    restart: unless-stopped
    init: true
    stop_grace_period: 10m
    depends_on: [postgres]
    # Environments publish their ports on the host's loopback.
    network_mode: host
    environment:
      BRANCHYARD_HOME: ${BRANCHYARD_HOME:-/srv/branchyard}
      BRANCHYARD_DATABASE_URL: postgres://postgres:${POSTGRES_PASSWORD:?set it in .env}@127.0.0.1:${POSTGRES_PORT:-5433}
      BRANCHYARD_DATABASE_CONTAINER_HOST: branchyard-postgres:5432
      BRANCHYARD_PUBLIC_URL:
      BRANCHYARD_DOMAIN:
      BRANCHYARD_HOST:
      BRANCHYARD_PORT:
      BRANCHYARD_ROUTER_PORT:
      BRANCHYARD_SSH_PORT:
      BRANCHYARD_SSH_HOST:
      BRANCHYARD_IMAGES:
    volumes:
      - ${DOCKER_SOCKET:-/var/run/docker.sock}:/var/run/docker.sock
      # The engine mounts checkouts by their path, so it must be the same inside and out.
      - ${BRANCHYARD_HOME:-/srv/branchyard}:${BRANCHYARD_HOME:-/srv/branchyard}

  postgres:
    image: ${POSTGRES_IMAGE:-pgvector/pgvector:pg17}
    container_name: branchyard-postgres
    command: postgres -c max_connections=562 -c shared_buffers=1GB -c max_locks_per_transaction=256
    restart: unless-stopped
    shm_size: 512m
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      PGDATA: /var/lib/postgresql/data/cluster
    ports:
      - 127.0.0.1:${POSTGRES_PORT:-5433}:5432
    volumes:
      - postgres:/var/lib/postgresql/data

volumes:
  postgres:
