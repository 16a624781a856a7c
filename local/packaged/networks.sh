#!/usr/bin/env bash
# Remake the packaged networks: local/packaged/networks.sh DATA WORK [ENGLISH]
# DATA is as local/networks/speech.py describes it. It needs featlex[encoder], espeak-ng and 20 GB in WORK.
# ENGLISH is the benchmark's nnet before MMI, which would move its phone edges. It is trained if none is given.
# A step whose result is there is passed over, so run the same command again to resume.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
data=${1:?the data} work=${2:?a work folder} english=${3:-}
export PYTHONPATH=$root/local

# step RESULT MODULE ARGUMENT...
step() {
  [[ -e $1 ]] || python -m "networks.$2" "${@:3}"
}

fit() {
  step "$work/$1.npz" fit "$work" "$english" "$2" "$work/$1.npz" "${@:3}"
}

if [[ -z $english ]]; then
  english=$work/exp/nnet/before_mmi.npz
  train=(featlex train "$work/data/train" --lexicon "$work/data/lexicon.txt" --engine numba)
  train+=(--config "$root/conf/librispeech.yaml")
  "$root/recipes/librispeech/run.sh" --corpus "$data/librispeech" --work "$work" --engine numba --stop-stage 3
  "${train[@]}" --system best --out "$work/exp/best"
  "${train[@]}" --system bundle --out "$work/exp/bundle"
  "${train[@]}" --system nnet --gmm "$work/exp/best/before_mmi.npz" --gmm "$work/exp/bundle" --out "$work/exp/nnet"
fi

# The English network labels all the speech roughly. A first multilingual one learns from that, and labels it again.
step "$work/copy0/large.f16" copies "$data" "$work" 0 small large
step "$work/tiers.npy" labels "$data" "$work" "$english" 0
fit first large --epochs 2 --english-share 0.45
step "$work/labels1.npz" labels "$data" "$work" "$work/first.npz" 1

step "$work/copy1/large.f16" copies "$data" "$work" 1 small large
fit large large --labels 1 --epochs 10

small_copies() {
  for copy in "$@"; do
    step "$work/copy$copy/small.f16" copies "$data" "$work" "$copy" small
    step "$work/copy$copy/transforms.npz" transforms "$work" "$english" "$copy"
  done
}
small_copies 0 1 2 3
fit untaught small --labels 1 --epochs 8
small_copies 4 5
fit small small --labels 1 --epochs 20 --start "$work/untaught.npz" --teacher "$work/large.npz"

for network in small large; do
  python -m networks.calibrate "$data" "$work/$network.npz" "$root/featlex/pretrained/$network.npz"
done
