#!/usr/bin/env bash
# Runs the deployment suite, or the files of it that the arguments name.
set -euo pipefail
cd "$(dirname "$0")/../.."
export DEPLOY_TOOLS="${XDG_CACHE_HOME:-$HOME/.cache}/docshard-deploy-tools"
export PATH="$DEPLOY_TOOLS/bin:$PATH:/usr/sbin"
bash test/deploy/install-tools.sh "$DEPLOY_TOOLS"

DEPLOY_WORK=$(mktemp -d -t docshard-deploy-XXXXXX)
DEPLOY_OUTER_NETWORK=$(readlink /proc/self/ns/net)
export DEPLOY_WORK DEPLOY_OUTER_NETWORK
as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo -E env "PATH=$PATH")
trap '"${as_root[@]}" rm -rf "$DEPLOY_WORK"' EXIT
sh deploy/install-package.sh "$DEPLOY_WORK/app"

# However the suite ends, the kernel ends its processes, links and mounts with these namespaces.
"${as_root[@]}" unshare --net --pid --mount-proc --kill-child \
  bash -c 'node_modules/.bin/vitest run --config test/suites.config.ts "$@"; exit' \
  suite "${@:-test/deploy}"
