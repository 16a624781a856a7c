#!/usr/bin/env bash
# Remake the packaged word bigram from the trigram in PocketSphinx's wheel: local/packaged/word_bigram.sh WORK
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=${1:?a work folder}
trigram=$work/pocketsphinx/pocketsphinx/model/en-us/en-us.lm.bin

[[ -f $trigram ]] || python -m pip install --quiet --no-deps --target "$work/pocketsphinx" pocketsphinx==5.1.1
python "$root/local/packaged/word_bigram.py" "$trigram" | gzip -9n >"$work/words.arpa.gz"
mv "$work/words.arpa.gz" "$root/featlex/pretrained/sphinx/"
