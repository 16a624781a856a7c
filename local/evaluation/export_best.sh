#!/usr/bin/env bash
# Train `best`, and decode dev with featlex and, once it is exported, with Kaldi's decode_fmllr.sh at the same weights.
#   local/evaluation/export_best.sh DATA WORK    WORK is the folder of recipes/kaldi/run.sh for that corpus
set -euo pipefail
if (($# != 2)); then sed -n '2,3s/^# //p' "$0" >&2 && exit 2; fi
data=$(cd "$1" && pwd)
config=$(cd "$(dirname "${BASH_SOURCE[0]}")/../../conf" && pwd)/librispeech.yaml
cd "$2/kaldi"
featlex train "$data/train" --system best --lexicon "$data/lexicon.txt" --config "$config" --out best
featlex decode best "$data/dev" --lm "$data/words.arpa" --config "$config" --tune --out best/dev
read -r weight penalty < <(sed -En 's/^  "(lm_weight|word_penalty)": (.*),/\2/p' best/dev/decode.json | xargs)
featlex export best --toolkit kaldi --out exported

export PATH=$PWD/utils:$PATH LC_ALL=C
exp=exported/kaldi
scale=$(awk -v weight="$weight" 'BEGIN { print 1 / weight }')
arpa2fst --disambig-symbol=#0 --read-symbol-table=$exp/lang/words.txt "$data/words.arpa" $exp/lang/G.fst
utils/mkgraph.sh --self-loop-scale "$scale" $exp/lang $exp $exp/graph
steps/decode_fmllr.sh --nj 2 --acwt "$scale" --skip-scoring true $exp/graph data/dev $exp/dev
gunzip -c $exp/dev/lat.*.gz | lattice-add-penalty --word-ins-penalty="$penalty" ark:- ark:- |
  lattice-best-path --acoustic-scale="$scale" ark:- ark,t:- 2>/dev/null |
  utils/int2sym.pl -f 2- $exp/lang/words.txt >$exp/dev/hyp.txt
featlex score "$data/dev" best/dev/hyp.txt $exp/dev/hyp.txt
