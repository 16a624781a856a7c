#!/usr/bin/env bash
# From nothing to recognised speech, on 24 minutes of one speaker: Asterisk's English telephone prompts.
# The corpus is downloaded unless --corpus names a copy.
set -euo pipefail
name=demo
default_systems="mono tri bundle-tree"
# shellcheck source=local/recipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../local/recipe.sh"

# The test prompts to show. They are chosen by their length alone, and never by how well they were recognised.
examples() { awk 'NF > 5 && NF <= 13 && shown++ < 6' "$data/test/text"; }

# The first system of bundles that was asked for, or else the first system: only bundles show overlap.
shown_system() {
  for system in "${system_list[@]}"; do
    if [[ $system == bundle* ]]; then echo "$system" && return; fi
  done
  echo "${system_list[0]}"
}

# draw SYSTEM: align the first example.
draw() {
  local key words audio
  read -r key words < <(examples) || return 0
  audio=$(awk -v key="$key" '$1 == key { sub(/^[^ ]+ +/, ""); print }' "$data/test/wav.scp")
  featlex align "$audio" --text "$words" --model "$work/exp/$1" --plot png --out "$work/picture" \
    ${engine:+--engine "$engine"} --jobs 1 >&2
  audio=${audio##*/}
  picture=$work/picture/${audio%.*}
}

# beside SYSTEM: each example above what that system recognised.
beside() {
  echo "Held-out prompts, and what $1 recognised:"
  examples | while read -r key words; do
    printf '\n  said   %s\n  heard  ' "$words"
    awk -v key="$key" '$1 == key { $1 = ""; heard = substr($0, 2) } END { print heard }' \
      "$work/exp/$1/decode_test_words/hyp.txt"
  done
}

results() {
  local shown picture=
  shown=$(shown_system)
  featlex report "$work"
  if does "$shown" words; then
    draw "$shown"
    echo && beside "$shown" && echo
  fi
  echo "Error rates. Sizes and weights were chosen on dev:"
  echo
  featlex results "$work"
  echo
  if [[ -n $picture ]]; then
    echo "Aligned articulators   $picture.png"
    echo "The same for Praat     $picture.TextGrid"
  fi
  if [[ -d $work/generated ]]; then
    echo "Files for HTK          $work/generated/htk"
    echo "Files for Kaldi        $work/generated/kaldi"
  fi
  echo "Report                 $work/report.html"
  echo
  echo "A one-speaker demonstration on held-out prompts, not a benchmark. Voice: Allison Smith, CC BY-SA 3.0."
}

if [[ -z $corpus ]]; then
  corpus=$work/corpus
  stage 0 "get the corpus" "$root/recipes/demo/download.sh" "$corpus"
fi
recognition
