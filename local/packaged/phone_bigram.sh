#!/usr/bin/env bash
# Remake the packaged phone bigram: local/packaged/phone_bigram.sh LIBRISPEECH WORK
# LIBRISPEECH is the benchmark.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
corpus=${1:?the corpus} work=${2:?a work folder}

"$root/recipes/librispeech/run.sh" --corpus "$corpus" --work "$work" --stop-stage 1
featlex lm "$work/data/train" --phones | gzip -9n >"$work/phones.arpa.gz"
mv "$work/phones.arpa.gz" "$root/featlex/pretrained/"
