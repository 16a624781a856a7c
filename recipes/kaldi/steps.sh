# shellcheck shell=bash
# Kaldi's side of run.sh, with the schedule of its mini_librispeech recipe. All of it happens in WORK/kaldi.

kaldi=${work:?}/kaldi
boost=(--boost-silence 1.25)

find_kaldi() {
  [[ -n ${KALDI_ROOT:-} ]] || die "set KALDI_ROOT; see --help"
  KALDI_ROOT=$(cd "$KALDI_ROOT" && pwd) || die "KALDI_ROOT is no folder"
  scripts=$KALDI_ROOT/egs/wsj/s5
  [[ -d $scripts ]] || scripts=$KALDI_ROOT
  [[ -d $scripts/steps && -d $scripts/utils ]] || die "KALDI_ROOT has neither egs/wsj/s5 nor steps and utils"
  for folder in "$KALDI_ROOT"/src/*bin "$KALDI_ROOT/tools/openfst/bin"; do
    [[ ! -d $folder ]] || PATH=$folder:$PATH
  done
  command -v gmm-est >/dev/null || die "Kaldi's programs are neither in KALDI_ROOT nor on PATH (conda-forge has them)"
  [[ $work =~ ^[[:alnum:]_./+@=,-]+$ ]] || die "Kaldi's scripts cannot work in '$work': choose a plainer --work"
  [[ -z ${DECODE_CONFIG:-} ]] || beams=$(cat "$DECODE_CONFIG") || die "DECODE_CONFIG is no file"
  # Kaldi's scripts replace whatever they find.
  for taken in "$kaldi" "$work/exp" "$work/results.json"; do
    [[ ! -e $taken || -e $kaldi/.recipe ]] || die "$taken is not this recipe's: choose another --work"
  done
}

# in_kaldi COMMAND...: run it where Kaldi's scripts expect to be.
in_kaldi() (
  mkdir -p "$kaldi"
  cd "$kaldi" || exit
  touch .recipe path.sh
  ln -sfn "$scripts/steps" steps
  ln -sfn "$scripts/utils" utils
  export PATH=$kaldi/utils:$PATH LC_ALL=C
  "$@" >&2
)

# once OUT "INPUT..." COMMAND...: make the folder OUT, unless that command made it from those very files and folders.
once() {
  local out=$1 inputs wanted
  read -ra inputs <<<"$2"
  wanted=$({
    echo "${*:3}"
    for input in "${inputs[@]}"; do
      if [[ -d $input ]]; then cat "$input/.made"; else cat "$input"; fi
    done
  } | cksum)
  [[ ! -f $out/.made || $(<"$out/.made") != "$wanted" ]] || return 0
  rm -rf "$out"
  mkdir -p "$out"
  "${@:3}"
  echo "$wanted" >"$out/.made"
}

# make_langs GENERATED LEXICON ARPA
make_langs() {
  once lang_marked "$1/lang/L_disambig.fst $1/lang/phones/extra_questions.txt $1/lang/words.txt" cp -R "$1/lang/." lang_marked
  once lang_usual "$1/dict/lexiconp.txt" usual_lang "$1/dict"
  for lang in lang_usual lang_marked; do
    once "${lang}_test" "$lang $3" with_grammar "$lang" "$3"
  done
}

# The same words and pronunciations as Kaldi's recipes write them: stress and tone on vowels, whose forms share a tree.
# prepare_lang.sh adds the place in the word.
usual_lang() {
  local plain='s/_N([012]?)(T[0-9]+)?( |$)/\1\2\3/g; s/_[OC][012]?( |$)/\1/g'
  mkdir lang_usual/dict
  cp "$1"/{silence_phones,optional_silence}.txt lang_usual/dict
  sed -E "$plain" "$1/lexiconp.txt" | awk '!seen[$0]++' >lang_usual/dict/lexiconp.txt
  # shellcheck disable=SC2016
  local distinct='{ split("", seen); line = ""; for (i = 1; i <= NF; i++) if (!seen[$i]++) line = line " " $i; print substr(line, 2) }'
  sed -E "$plain" "$1/nonsilence_phones.txt" | awk "$distinct" >lang_usual/dict/nonsilence_phones.txt
  {
    xargs <"$1/silence_phones.txt"
    tr ' ' '\n' <"$1/nonsilence_phones.txt" |
      awk '{ mark = $1; sub(/.*_/, "", mark); sub(/^[OC].*/, "", mark); sets[mark] = sets[mark] " " $1 }
           END { for (mark in sets) print sets[mark] }' | sed -E "$plain" | awk "$distinct" | sort
  } >lang_usual/dict/extra_questions.txt
  utils/prepare_lang.sh lang_usual/dict "$(<lang_marked/oov.txt)" lang_usual/tmp lang_usual
}

with_grammar() {
  cp -R "$1"/* "$1_test"
  arpa2fst --disambig-symbol=#0 --read-symbol-table="$1/words.txt" "$2" "$1_test/G.fst"
}

copy_data() {
  for set in train dev test; do
    once "data/$set" "$1/$set/features.json $1/$set/text $1/$set/utt2spk" copy_set "$1/$set" "data/$set"
  done
  once data/short data/train utils/subset_data_dir.sh --shortest data/train "$(at_most 500 data/train/text)" data/short
}

copy_set() {
  cp "$1"/{feats.scp,text,utt2spk,spk2utt,utt2num_frames} "$2"
  steps/compute_cmvn_stats.sh "$2"
}

# at_most N FILE: N, or the file's number of lines if that is less.
at_most() { awk -v most="$1" 'END { print NR < most ? NR : most }' "$2"; }

# split_for SET: Kaldi cannot have more jobs than speakers.
split_for() {
  local cores
  cores=$(getconf _NPROCESSORS_ONLN)
  at_most "${jobs:-$((cores < 8 ? cores : 8))}" "data/$1/spk2utt"
}

# scaled SIZE: a size that suits five hours, by the square root of the training speech.
scaled() {
  awk -v size="$1" '{ frames += $2 } END { printf "%d\n", int(size * sqrt(frames / 1.9e6) / 100 + 0.5) * 100 + 200 * (frames < 2e4) }' \
    data/train/utt2num_frames
}

# step LANG NAME FROM SCRIPT ARGUMENT...: one of Kaldi's steps, from the folder of the one before it.
step() {
  once "exp/$1/$2" "exp/$1/$3" "steps/$4" "${@:5}" data/train "lang_$1" "exp/$1/$3" "exp/$1/$2"
}

train_tri() {
  once "exp/$1/mono" "data/short lang_$1" \
    steps/train_mono.sh "${boost[@]}" --nj "$(split_for short)" data/short "lang_$1" "exp/$1/mono"
  step "$1" mono_ali mono align_si.sh "${boost[@]}" --nj "$(split_for train)"
  step "$1" tri mono_ali train_deltas.sh "${boost[@]}" "$(scaled 2000)" "$(scaled 10000)"
}

train_sat() {
  train_tri "$1"
  step "$1" tri_ali tri align_si.sh --use-graphs true --nj "$(split_for train)"
  step "$1" lda tri_ali train_lda_mllt.sh --splice-opts "--left-context=3 --right-context=3" "$(scaled 2500)" "$(scaled 15000)"
  step "$1" lda_ali lda align_si.sh --use-graphs true --nj "$(split_for train)"
  step "$1" sat lda_ali train_sat.sh "$(scaled 2500)" "$(scaled 15000)"
}

# recognise LANG SYSTEM OUT: the weights are chosen on dev.
recognise() {
  local exp=exp/$1/$2 script=steps/decode.sh
  [[ $2 != sat ]] || script=steps/decode_fmllr.sh
  echo "${beams:-}" >decode.conf
  once "$exp/graph" "$exp lang_$1_test" utils/mkgraph.sh "lang_$1_test" "$exp" "$exp/graph"
  for set in dev test; do
    once "$exp/$set" "$exp/graph data/$set decode.conf" \
      "$script" --config decode.conf --nj "$(split_for "$set")" --skip-scoring true "$exp/graph" "data/$set" "$exp/$set"
  done
  once "$exp/weights" "$exp/dev" choose_weights "$exp"
  read -r _ weight penalty <"$exp/weights/ranked"
  for set in dev test; do
    once "$exp/${set}_best" "$exp/$set $exp/weights" best_words "$exp" "$set" "$weight" "$penalty" "lang_$1"
    mkdir -p "$3/decode_${set}_words"
    cp "$exp/${set}_best"/hyp.{txt,ctm} "$3/decode_${set}_words"
  done
}

# weighted DECODING WEIGHT PENALTY: its lattices under those weights.
weighted() {
  gunzip -c "$1"/lat.*.gz | lattice-scale --inv-acoustic-scale="$2" ark:- ark:- |
    lattice-add-penalty --word-ins-penalty="$3" ark:- ark:-
}

best_path() { lattice-best-path ark:- ark,t:- | utils/int2sym.pl -f 2- "$1/graph/words.txt"; }

choose_weights() {
  for weight in 9 10 11 12 13 14 15 16 17 18; do
    for penalty in 0 0.5 1; do
      weighted "$1/dev" "$weight" "$penalty" | best_path "$1" | compute-wer --text --mode=all ark:data/dev/text ark:- |
        awk -v weights="$weight $penalty" '/%WER/ { print $2, weights }'
    done
  done 2>"$1/weights/log" | sort -n >"$1/weights/ranked"
}

# best_words EXP SET WEIGHT PENALTY LANG
best_words() {
  {
    weighted "$1/$2" "$3" "$4" | best_path "$1" >"$1/$2_best/hyp.txt"
    weighted "$1/$2" "$3" "$4" | lattice-prune --beam=5 ark:- ark:- |
      lattice-align-words --output-error-lats=true "$5/phones/word_boundary.int" "$1/final.mdl" ark:- ark:- |
      lattice-to-ctm-conf --decode-mbr=false ark:- - | utils/int2sym.pl -f 5 "$5/words.txt" >"$1/$2_best/hyp.ctm"
  } 2>"$1/$2_best/log"
}
