#!/usr/bin/env bash
# Word recognition on a corpus of your own. --corpus is a folder of audio with transcripts, in which each subfolder is a
# speaker; a Kaldi data directory; a lhotse manifest; or Common Voice's folder or one of its tables.
# A tenth of the speakers are held out for dev and a tenth for test, unless it has its own train, dev and test.
set -euo pipefail
name=custom
default_systems="tri best"
takes_files=1
takes_init=1
# shellcheck source=local/recipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../local/recipe.sh"

# The trigram knows only the training text's words, so the error rates include the cost of new ones.
language_models() {
  if [[ ! -f $data/words.arpa ]]; then
    lm "$data/train" --order 3 --out "$data/trigram.arpa"
  fi
  if does any phones; then lm "$data/train" --phones --out "$data/phones.arpa"; fi
}

lm_for() {
  if [[ -f $data/$2.arpa ]]; then echo "$data/$2.arpa"; else echo "$data/trigram.arpa"; fi
}

need_corpus
recognition
