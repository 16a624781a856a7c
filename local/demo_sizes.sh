#!/usr/bin/env bash
# Choose the sizes in conf/demo.yaml on dev: local/demo_sizes.sh WORK [SYSTEM...]
# WORK is that of the demo, run at least to stage 3.
# Every system gets four tries. Test is not decoded.
set -euo pipefail
work=${1:?the work folder of the demo}
shift
(($#)) || set -- mono tri bundle bundle-tree
data=$work/data

for system in "$@"; do
  case $system in
    mono | bundle) sizes="750 1500 3000 6000" ;;
    *) sizes="1500/300 1500/600 3000/300 3000/600" ;;
  esac
  for size in $sizes; do
    exp=$work/sizes/$system-${size/\//-}
    mkdir -p "$exp"
    {
      echo "version: 1"
      echo "features: {sample_rate: 8000}"
      echo "decode: {beam: 20}"
      echo "train: {gaussians: ${size%/*}}"
      [[ $size != */* ]] || echo "tying: {states: ${size#*/}, frames_per_state: 100, min_frames: 50}"
    } >"$exp/config.yaml"
    options=(--config "$exp/config.yaml" --engine numba --jobs 1)
    featlex train "$data/train" --system "$system" --lexicon "$data/lexicon.txt" --out "$exp" "${options[@]}"
    featlex decode "$exp" "$data/dev" --lm "$data/bigram.arpa" --tune --if-changed --out "$exp/dev" "${options[@]}" >&2
    printf '%s, Gaussians/states %s: ' "$system" "$size"
    featlex score "$data/dev" "$exp/dev/hyp.txt" --csv | tail -n 1
  done
done
