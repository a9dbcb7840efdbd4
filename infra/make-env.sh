#!/bin/sh
# Writes .env, or the file named, from .env.example with a random value for each secret.
set -eu
root=$(dirname "$0")/..
target=${1:-$root/.env}
if [ -e "$target" ]; then
    echo "$target exists, and the databases may depend on its passwords: it is left as it is" >&2
    exit 1
fi
umask 077
while IFS= read -r line; do
    case $line in
        COATLEDGER_*=) echo "$line$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')" ;;
        *) echo "$line" ;;
    esac
done < "$root/.env.example" > "$target"
