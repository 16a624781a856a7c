#!/usr/bin/env bash
# A prepared corpus with every third training utterance, from the first, second or third on.
#   local/evaluation/third.sh DATA 1|2|3 OUT
set -euo pipefail
if (($# != 3)); then sed -n '2,3s/^# //p' "$0" >&2 && exit 2; fi
mkdir -p "$(dirname "$3")"
mkdir "$3" "$3"/{train,dev,test}
cp "$1"/{lexicon.txt,words.arpa} "$3"
for file in text wav.scp utt2spk; do
  awk -v first="$2" '(NR - first) % 3 == 0' "$1/train/$file" >"$3/train/$file"
  for set in dev test; do cp "$1/$set/$file" "$3/$set"; done
done
