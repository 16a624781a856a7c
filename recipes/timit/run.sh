#!/usr/bin/env bash
# Word and phone recognition on TIMIT. --corpus is any folder above TRAIN and TEST, or the NLTK sample.
# The paper protocol ends with Tables 1 to 3 of Sun and Deng; its word bigrams include the test prompts.
# The kaldi protocol gives phone error on the core test set, as Kaldi's recipe does.
set -euo pipefail
name=timit
topology=four
default_engine=k2
default_systems="bundle tri quin quin-topo"
default_tasks="words phones"
default_protocol=paper
has_labels=1
# shellcheck source=local/recipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../local/recipe.sh"

# Only the paper protocol has a list of prompts, and only the kaldi protocol a language with 48 phones.
language_models() {
  lm "$data/train" --phones --out "$data/phone_bigram.arpa"
  if [[ -f $data/prompts ]]; then
    lm "$data/prompts" --out "$data/prompts.arpa"
    lm "$data/prompts" --no-backoff --out "$data/prompts_no_backoff.arpa"
  else
    lm "$data/train" --lexicon "$data/lexicon.txt" --out "$data/bigram.arpa"
  fi
}

lm_for() {
  if [[ $2 == phones ]]; then
    echo "$data/phone_bigram.arpa"
  elif [[ ! -f $data/prompts ]]; then
    echo "$data/bigram.arpa"
  elif [[ $1 == bundle* ]]; then
    echo "$data/prompts_no_backoff.arpa"
  else
    echo "$data/prompts.arpa"
  fi
}

# Phones are scored against what the transcribers heard, so their models are trained on that, not on the dictionary.
model_for() {
  if [[ $2 == phones ]]; then echo "$(exp_for "$1")/phones"; else exp_for "$1"; fi
}

train_system() {
  local options=(--phones --out "$(model_for "$1" phones)")
  [[ ! -d $data/language ]] || options+=(--language "$data/language")
  if does "$1" words; then train_on_words "$1"; fi
  if does "$1" phones; then train_as "$1" "${options[@]}"; fi
}

need_corpus
recognition
