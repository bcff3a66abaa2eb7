#!/bin/sh
# Packs this checkout and unpacks it into the directory $1, with the locked production dependencies.
set -eu
mkdir -p "$1"
npm pack --loglevel=warn --pack-destination "$1"
cp package-lock.json .npmrc "$1"
cd "$1"
tar -xzf docshard-*.tgz --strip-components=1 --no-same-owner
rm docshard-*.tgz
# Without this, npm would build again, from sources that the package does not hold.
npm pkg delete scripts
npm ci --omit=dev --ignore-scripts --no-audit --no-fund
