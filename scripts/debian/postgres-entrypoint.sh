#!/bin/sh
# Honours the official image's POSTGRES_USER, POSTGRES_PASSWORD, POSTGRES_DB and PGDATA.
set -eu
: "${POSTGRES_USER:=postgres}" "${POSTGRES_DB:=$POSTGRES_USER}"

if [ "$(id -u)" = 0 ]; then
  install -d -o postgres -g postgres -m 700 "$PGDATA"
  install -d -o postgres -g postgres -m 2775 /run/postgresql
  exec setpriv --reuid postgres --regid postgres --init-groups "$0" "$@"
fi

# The marker outlives a first start that was cut short, which then begins again from nothing.
if [ ! -f "$PGDATA/PG_VERSION" ] || [ -f "$PGDATA/../initializing" ]; then
  touch "$PGDATA/../initializing"
  find "$PGDATA" -mindepth 1 -delete
  printf '%s\n' "${POSTGRES_PASSWORD:?must be set}" >/run/postgresql/password
  initdb --username "$POSTGRES_USER" --pwfile /run/postgresql/password --encoding UTF8 --locale C.UTF-8 --auth-local trust
  rm /run/postgresql/password
  echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"
  echo "listen_addresses = '*'" >>"$PGDATA/postgresql.conf"
  if [ "$POSTGRES_DB" != postgres ]; then
    printf 'CREATE DATABASE "%s"\n' "$POSTGRES_DB" | postgres --single postgres >/dev/null
  fi
  rm "$PGDATA/../initializing"
fi
exec "$@"
