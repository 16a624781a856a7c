#!/usr/bin/env bash
# Remake the packaged network: local/packaged/network.sh LIBRISPEECH WORK
# LIBRISPEECH is the benchmark. The network is the benchmark's nnet before MMI, which would move its phone edges.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
corpus=${1:?the corpus} work=${2:?a work folder}
train=(featlex train "$work/data/train" --lexicon "$work/data/lexicon.txt" --engine numba)
train+=(--config "$root/conf/librispeech.yaml")

"$root/recipes/librispeech/run.sh" --corpus "$corpus" --work "$work" --engine numba --stop-stage 3
"${train[@]}" --system best --out "$work/exp/best"
"${train[@]}" --system bundle --out "$work/exp/bundle"
"${train[@]}" --system nnet --gmm "$work/exp/best/before_mmi.npz" --gmm "$work/exp/bundle" --out "$work/exp/nnet"
python "$root/local/packaged/pack_network.py" "$work/exp/nnet/before_mmi.npz" "$root/featlex/pretrained/network.npz"
