#!/usr/bin/env bash
# Remake the packaged English recogniser and its phone bigram: local/packaged/recogniser.sh LIBRISPEECH WORK
# LIBRISPEECH is the benchmark. The dictionary is CMUdict, so that the model need not hold one.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
corpus=${1:?the corpus} work=${2:?a work folder}
config=$root/conf/recogniser.yaml
exp=$work/exp/recogniser

"$root/recipes/librispeech/run.sh" --corpus "$corpus" --work "$work" --config "$config" --stop-stage 2
featlex train "$work/data/train" --system best --config "$config" --engine numba --out "$exp"
python "$root/local/packaged/half_precision.py" "$exp/model.npz" "$root/featlex/transcriber/english.npz"
featlex lm "$work/data/train" --phones | gzip -9n >"$work/phones.arpa.gz"
mv "$work/phones.arpa.gz" "$root/featlex/transcriber/"
