#!/usr/bin/env bash
# Remake the packaged networks: local/packaged/networks.sh DATA WORK [ENGLISH]
# DATA is as local/networks/speech.py describes it. It needs featlex[encoder], espeak-ng and 70 GB in WORK.
# ENGLISH is the benchmark's nnet before MMI, which would move its phone edges. It is trained if none is given.
# DEVICE=cuda runs the encoder and the training on a GPU, and JOBS copies of the speech are made at once.
# A step whose result is there is passed over, so run the same command again to resume.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
data=${1:?the data} work=${2:?a work folder} english=${3:-}
device=${DEVICE:-cpu} jobs=${JOBS:-2}
export PYTHONPATH=$root/local OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# step RESULT MODULE ARGUMENT...
step() {
  [[ -e $1 ]] || python -m "networks.$2" "${@:3}"
}

# fit NAME small|large OPTION...
fit() {
  step "$work/$1.npz" fit "$work" "$english" "$2" "$work/$1.npz" --device "$device" --threads "$jobs" "${@:3}"
}

# copy NUMBER NETWORK...
copy() {
  step "$work/copy$1/small.f16" copies "$data" "$work" "$device" "$@"
  step "$work/copy$1/transforms.npz" transforms "$work" "$english" "$1"
}

# copies FIRST LAST NETWORK...
copies() {
  export data work english device
  export -f step copy
  seq "$1" "$2" | xargs -P "$jobs" -I NUMBER bash -ec 'copy "$@"' - NUMBER "${@:3}"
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
step "$work/copy0/large.f16" copies "$data" "$work" "$device" 0 small large
step "$work/labels0.npz" labels "$data" "$work" "$english" 0
fit first large --epochs 2 --english-share 0.45 --settings '{"batch": 36}'
step "$work/labels1.npz" labels "$data" "$work" "$work/first.npz" 1

copies 0 11 small large
copies 12 15 small
# With 24 epochs it learns its speakers by heart, and does worse on dev.
fit large large --labels 1 --epochs 10
fit untaught small --labels 1 --epochs 22

# The last stage is mild, and takes the clean copy and two new ones.
copies 16 17 small
mild='"batch": 54, "learning_rate": 0.0007, "time_masks": 0.03, "band_masks": 0.05, "dropout": 0.03, "warp": 0.06'
fit small small --labels 1 --epochs 4 --start "$work/untaught.npz" --teacher "$work/large.npz" --copies 0 16 17 \
  --settings "{$mild, \"corruption\": 0}"

for network in small large; do
  python -m networks.calibrate "$data" "$work/$network.npz" "$root/featlex/pretrained/$network.npz"
done
