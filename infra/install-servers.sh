#!/usr/bin/env bash
# Installs what `make stack` and `make test-stack` need and this machine lacks, on Debian or Ubuntu.
# Maven fetches Kafka itself when the stack first starts.
set -euo pipefail

has() { command -v "$1" > /dev/null; }
java_version() { java -XshowSettings:properties -version 2>&1 | sed -n 's/.*java.specification.version = \([0-9]*\).*/\1/p'; }

missing=()
{ has java && [ "$(java_version)" -ge 17 ]; } || missing+=(default-jre-headless)
has mvn || missing+=(maven)
has initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' > /dev/null || missing+=(postgresql)
has openssl || missing+=(openssl)
has pgrep || missing+=(procps)

# Compose only checks docker-compose.yml, which needs no Docker engine. conda-forge has a current one.
tools=${XDG_CACHE_HOME:-$HOME/.cache}/coatledger/compose
if ! has docker-compose && ! docker compose version &> /dev/null && [ ! -x "$tools/bin/docker-compose" ]; then
    if has micromamba; then
        micromamba create --quiet --yes --prefix "$tools" --channel conda-forge docker-compose
    else
        missing+=(docker-compose)
    fi
fi

if [ ${#missing[@]} -gt 0 ]; then
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update --quiet
    "${as_root[@]}" apt-get install --quiet --yes --no-install-recommends "${missing[@]}"
fi
