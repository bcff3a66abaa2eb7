#!/usr/bin/env bash
# Runs a command against a new cluster, whose URI it finds in MONGODB_URI. Fails if the command
# does, or if it used anything that a DocumentDB elastic cluster lacks.
#   bash check-compatibility.sh npm test
set -euo pipefail
docshard=node_modules/.bin/docshard

# Unsupported calls run all the same, so that one run finds them all.
exec 3< <(exec "$docshard" up --ephemeral --single-process --port 0 --on-unsupported report)
trap "kill $!" EXIT
read -r ready <&3
export MONGODB_URI=${ready##* }

status=0
"$@" || status=$?
"$docshard" report --uri "$MONGODB_URI"
exit "$status"
