#!/usr/bin/env bash
# Kaldi's own systems, trained once with its usual lang and once with featlex's, and the paired difference in errors.
# --corpus is any that recipes/custom/run.sh takes. KALDI_ROOT must name a built Kaldi or, with Kaldi's programs on PATH,
# any folder that has its egs/wsj/s5 or its steps and utils. A Kaldi config file in DECODE_CONFIG changes the beams.
set -euo pipefail
name=kaldi
default_systems="tri sat"
own_systems=$default_systems
takes_files=1
left_out="--tasks --engine --device --encoder --front-end"
# shellcheck source=local/recipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../local/recipe.sh"
# shellcheck source=recipes/kaldi/steps.sh
source "$root/recipes/kaldi/steps.sh"

langs=(usual marked)

prepare() {
  featlex prepare custom "$corpus" --out "$data" --if-changed \
    ${lexicon:+--lexicon "$lexicon"} ${lm:+--lm "$lm"} ${language:+--language "$language"}
}

arpa() { if [[ -f $data/words.arpa ]]; then echo "$data/words.arpa"; else echo "$data/trigram.arpa"; fi; }

language_models() {
  [[ -f $data/words.arpa ]] || lm "$data/train" --order 3 --out "$data/trigram.arpa"
}

generate() {
  featlex generate "$data/lexicon.txt" --words "$data/train" --words "$(arpa)" --unknown garbage --toolkit kaldi \
    --no-bundles --config "$config" ${language:+--language "$language"} --out "$work/generated" --if-changed >&2
  in_kaldi make_langs "$work/generated/kaldi" "$data/lexicon.txt" "$(arpa)"
}

train() {
  in_kaldi copy_data "$data"
  for lang in "${langs[@]}"; do
    for system in "${system_list[@]}"; do in_kaldi "train_$system" "$lang"; done
  done
}

decode() {
  for system in "${system_list[@]}"; do
    for lang in "${langs[@]}"; do in_kaldi recognise "$lang" "$system" "$work/exp/$system-$lang"; done
  done
}

# scored SYSTEM SET OPTION...
scored() (
  cd "$work" && featlex score "data/$2" exp/"$1"-{usual,marked}/decode_"$2"_words/hyp.txt --counts kaldi "${@:3}"
)

results() {
  local records=
  for system in "${system_list[@]}"; do
    for set in dev test; do
      printf '\n%s, %s\n' "$system" "$set"
      scored "$system" "$set"
      records+="$system $set $(scored "$system" "$set" --json 2>/dev/null | tr -d '\n')"$'\n'
    done
  done
  printf %s "$records" | python3 -c '
import json, sys
results = [
    {"system": f"{system}-{lang}", "set": part, "task": "words", **record}
    for system, part, records in (line.split(" ", 2) for line in sys.stdin)
    for lang, record in zip(("usual", "marked"), json.loads(records))
]
print(json.dumps({"version": 1, "results": results}, indent=2))' >"$work/results.json"
}

need_corpus
find_kaldi
stage 1 "prepare the data" prepare
stage 2 "features" features
stage 3 "language models" language_models
stage 4 "the two langs" generate
stage 5 "train with Kaldi" train
stage 6 "decode with Kaldi" decode
stage 7 "error rates" results
