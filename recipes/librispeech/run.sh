#!/usr/bin/env bash
# Word recognition on LibriSpeech. --corpus is the folder with the train*, dev* and test* subsets.
# A lexicon.txt and words.arpa there are used; without them, CMUdict and a bigram of the training text.
set -euo pipefail
name=librispeech
# shellcheck source=local/recipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../local/recipe.sh"

need_corpus
word_recognition
