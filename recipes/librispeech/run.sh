#!/usr/bin/env bash
# Word and phone recognition on LibriSpeech. --corpus is the folder with the train*, dev* and test* subsets.
# A lexicon.txt, words.arpa and phones.arpa there are used; without them, CMUdict and bigrams of the training text.
set -euo pipefail
name=librispeech
default_engine=k2
default_systems="mono bundle tri quin-plain quin quin-topo"
default_tasks="words phones"
# shellcheck source=local/recipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../local/recipe.sh"

need_corpus
recognition
