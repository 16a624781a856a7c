#!/usr/bin/env bash
# Remake the packaged English model: local/packaged/aligner.sh LIBRISPEECH WORK
# LIBRISPEECH is the benchmark. The dictionary is CMUdict, so that the model need not hold one.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
corpus=${1:?the corpus} work=${2:?a work folder}
config=$root/conf/aligner.yaml

"$root/recipes/librispeech/run.sh" --corpus "$corpus" --work "$work" --config "$config" --stop-stage 2
featlex train "$work/data/train" --system bundle --config "$config" --engine numba --out "$work/exp/aligner"
cp "$work/exp/aligner/model.npz" "$root/featlex/pretrained/english.npz"
