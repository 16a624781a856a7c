#!/usr/bin/env bash
# Run the steps of docs/guides/htk.md or kaldi.md, just as the page has them.
#   local/walkthrough.sh htk|kaldi WORK OUT    WORK is a recipe's folder with trained bundle, tri, quin and best
set -euo pipefail
if (($# != 3)); then sed -n '2,3s/^# //p' "$0" >&2 && exit 2; fi
# shellcheck disable=SC2016
steps=$(sed -n '/^```sh$/,/^```$/{/^```/!p;}' "$(dirname "${BASH_SOURCE[0]}")/../docs/guides/$1.md")
W=$(cd "$2" && pwd)
mkdir -p "$3" && cd "$3"
W=$W bash -eo pipefail -c "$steps"
