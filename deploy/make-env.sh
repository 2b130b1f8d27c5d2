#!/bin/sh
# Writes random passwords for the Compose stack to deploy/.env.
set -eu
file="$(dirname "$0")/.env"
if [ -e "$file" ]; then
    echo "Kept $file: the volumes were set up with its passwords."
    exit 0
fi
umask 077
for name in RABBITMQ_PASSWORD POSTGRES_PASSWORD GRAFANA_PASSWORD; do
    echo "$name=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')"
done > "$file"
echo "Wrote $file."
