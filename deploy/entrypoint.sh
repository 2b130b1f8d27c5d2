#!/bin/sh
# Numba ignores a cache that it cannot write to, so the image's compiled kernels are copied out first.
set -eu
if ! { mkdir -p "$NUMBA_CACHE_DIR" && cp -R --no-preserve=mode "$(dirname "$0")/kernels/." "$NUMBA_CACHE_DIR"; }; then
    echo "qualplan needs to write to $NUMBA_CACHE_DIR. With a read-only root, add --tmpfs /tmp." >&2
    exit 3
fi
exec qualplan "$@"
