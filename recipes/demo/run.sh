#!/usr/bin/env bash
# From nothing to word error rates on 25 minutes of one speaker: Asterisk's English telephone prompts.
# The corpus is downloaded unless --corpus names a copy.
set -euo pipefail
name=demo
# shellcheck source=local/recipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../local/recipe.sh"

if [[ -z $corpus ]]; then
  corpus=$work/corpus
  stage 0 "get the corpus" "$root/recipes/demo/download.sh" "$corpus"
fi
recognition
if wanted 7; then
  echo
  echo "A one-speaker demonstration on held-out prompts, not a benchmark. Voice: Allison Smith, CC BY-SA 3.0."
fi
