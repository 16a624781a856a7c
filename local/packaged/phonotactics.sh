#!/usr/bin/env bash
# Remake the packaged trigram of parse-syllables: local/packaged/phonotactics.sh LIBRISPEECH WORK
# LIBRISPEECH is the benchmark. Only its training text is counted, with CMUdict's pronunciations.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
corpus=${1:?the corpus} work=${2:?a work folder}

"$root/recipes/librispeech/run.sh" --corpus "$corpus" --work "$work" --stop-stage 1
featlex parse-syllables "$work/data/dev" --most 1 --front-end nnet --train "$work/data/train" --out "$work/phonotactics"
cp "$work/phonotactics/phonotactics.npz" "$root/featlex/companions/syllables/"
