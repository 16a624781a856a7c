#!/usr/bin/env bash
# Word recognition on CMU's AN4: spelt names, numbers and dates. --corpus is the folder with etc/ and wav/.
set -euo pipefail
name=an4
default_engine=k2
# shellcheck source=local/recipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../local/recipe.sh"

need_corpus
recognition
