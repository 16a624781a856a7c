# shellcheck shell=bash
# The options and stages that all recipes share. A run.sh sets `name` and sources this file.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
corpus=
work=$root/work/${name:?}
stage=0
stop_stage=99
systems="mono bundle"
config=$root/conf/$name.yaml
engine=
jobs=

usage() {
  sed -n '2,/^set /s/^# \{0,1\}//p' "$0"
  cat <<EOF

Options:
  --corpus DIR       the corpus
  --work DIR         where everything is written (default: work/$name in the checkout)
  --stage N          start here: 0 download, 1 prepare, 2 features, 3 language model, 4 generate, 5 train,
  --stop-stage N     end here    6 decode, 7 results
  --systems "a b"    which to train and decode (default: $systems)
  --engine k2|numba  (default: k2 if it imports)
  --jobs N           threads (default: one a core, up to 8)
  --config YAML      settings (default: conf/$name.yaml)
EOF
}

die() {
  printf '%s: %s\n' "$0" "$*" >&2
  exit 2
}

while (($#)); do
  case $1 in
    -h | --help) usage && exit 0 ;;
    --*=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" ;;
    --corpus | --work | --stage | --stop-stage | --systems | --engine | --jobs | --config)
      [[ -n ${2:-} ]] || die "$1 needs a value"
      option=${1#--}
      printf -v "${option//-/_}" %s "$2"
      shift 2
      ;;
    *) die "unknown option '$1'; see --help" ;;
  esac
done

# These go into arithmetic, where bash would evaluate anything but digits.
[[ $stage$stop_stage =~ ^[0-9]+$ ]] || die "--stage and --stop-stage take a number"
[[ $jobs =~ ^([1-9][0-9]*)?$ ]] || die "--jobs takes a number from 1 up, not '$jobs'"
[[ $engine =~ ^(k2|numba|)$ ]] || die "--engine takes k2 or numba, not '$engine'"
[[ -f $config ]] || die "--config: there is no file '$config'"
[[ -z $corpus || -d $corpus ]] || die "--corpus: there is no folder '$corpus'"
[[ $work == /* ]] || work=$PWD/$work
read -ra system_list <<<"${systems//,/ }"
for system in "${system_list[@]}"; do
  [[ $system =~ ^(mono|bundle)$ ]] || die "--systems takes mono and bundle, not '$system'"
done

data=$work/data
common=(--config "$config" ${jobs:+--jobs "$jobs"})
search=("${common[@]}" ${engine:+--engine "$engine"})

wanted() { ((10#$stage <= $1 && $1 <= 10#$stop_stage)); }

# stage N TITLE COMMAND...: run the command if stage N is wanted. The first stage to run sets up featlex.
stage() {
  wanted "$1" || return 0
  if ! command -v featlex >/dev/null; then
    "$root/local/setup.sh"
    export PATH=$root/.venv/bin:$PATH
  fi
  printf '\n%s  stage %s: %s\n' "$(date +%T)" "$1" "$2" >&2
  "${@:3}"
}

need_corpus() {
  if wanted 1 && [[ -z $corpus ]]; then die "--corpus DIR is needed; see --help"; fi
}

prepare() { featlex prepare "$name" "$corpus" --out "$data"; }

features() {
  for set in train dev test; do featlex features "$data/$set" "${common[@]}"; done
}

# The corpus's own language model, or else a bigram of the training text over the whole lexicon.
language_model() {
  if [[ -f $data/words.arpa ]]; then
    echo "using the corpus's own, $data/words.arpa" >&2
  else
    featlex lm "$data/train" --lexicon "$data/lexicon.txt" --out "$data/bigram.arpa"
  fi
}

generate() { featlex generate "$data/lexicon.txt" --config "$config" --out "$work/generated" >&2; }

train() {
  for system in "${system_list[@]}"; do
    featlex train "$data/train" --system "$system" --lexicon "$data/lexicon.txt" --out "$work/exp/$system" "${search[@]}"
  done
}

# The weights are chosen on dev, and test is decoded once with them.
decode() {
  local exp lm=$data/words.arpa
  [[ -f $lm ]] || lm=$data/bigram.arpa
  for system in "${system_list[@]}"; do
    exp=$work/exp/$system
    featlex decode "$exp" "$data/dev" --lm "$lm" --tune --out "$exp/decode_dev_words" "${search[@]}"
    featlex decode "$exp" "$data/test" --lm "$lm" --weights-from "$exp/decode_dev_words" \
      --out "$exp/decode_test_words" "${search[@]}"
  done
}

results() { featlex results "$work"; }

word_recognition() {
  stage 1 "prepare the data" prepare
  stage 2 "features" features
  stage 3 "language model" language_model
  stage 4 "generate HTK word models" generate
  stage 5 "train" train
  stage 6 "decode" decode
  stage 7 "word error rates" results
}
