#!/usr/bin/env bash
# Kaldi's stock steps from audio to triphones, with the schedule and sizes of its mini_librispeech recipe.
#   kaldi.sh lang WORK DATA     the lexicon as a lang folder: 39 phones without stress or word position
#   kaldi.sh train WORK DATA    MFCCs, monophones and triphones, from the WAV files that WORK/wav.scp lists
set -euo pipefail
step=$1 work=$2 data=$3
cd "$work"
ln -sfn "${KALDI_ROOT:?}/egs/wsj/s5/steps" steps
ln -sfn "$KALDI_ROOT/egs/wsj/s5/utils" utils
# shellcheck disable=SC2016
echo 'export PATH=$PWD/utils:$KALDI_ROOT/tools/openfst/bin:$PATH LC_ALL=C; . "$KALDI_ROOT/tools/config/common_path.sh"' >path.sh
# shellcheck disable=SC1091
source path.sh

if [[ $step == lang ]]; then
  mkdir -p dict
  { echo '<unk> spn'; awk '{ printf "%s", $1; for (i = 2; i <= NF; i++) if ($i !~ /^[.+]$/) { sub(/[012]$/, "", $i); printf " %s", $i }; print "" }' \
    "$data/lexicon.txt"; } | sort -u >dict/lexicon.txt
  printf 'sil\nspn\n' >dict/silence_phones.txt
  echo sil >dict/optional_silence.txt
  cut -d' ' -f2- dict/lexicon.txt | tr ' ' '\n' | sort -u | grep -vx spn >dict/nonsilence_phones.txt
  touch dict/extra_questions.txt
  utils/prepare_lang.sh --position-dependent-phones false dict '<unk>' lang_tmp lang
  exit
fi

mkdir -p conf train
echo --use-energy=false >conf/mfcc.conf
cp wav.scp "$data"/train/{text,utt2spk} train
utils/utt2spk_to_spk2utt.pl train/utt2spk >train/spk2utt
utils/fix_data_dir.sh train
steps/make_mfcc.sh --nj 2 train exp/mfcc mfcc
steps/compute_cmvn_stats.sh train exp/mfcc mfcc
utils/subset_data_dir.sh --shortest train "$(head -n 500 train/utt2spk | awk 'END { print NR }')" shortest
steps/train_mono.sh --boost-silence 1.25 --nj 2 shortest lang exp/mono
steps/align_si.sh --boost-silence 1.25 --nj 2 train lang exp/mono exp/mono_ali
steps/train_deltas.sh --boost-silence 1.25 2000 10000 train lang exp/mono_ali exp/tri
