# shellcheck shell=bash
# The options and stages that all recipes share. A run.sh sets `name`, perhaps `default_systems`, `default_tasks`
# and `default_protocol`, and sources this file.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
corpus=
work=
stage=0
stop_stage=99
systems=${default_systems:-mono bundle}
tasks=${default_tasks:-words}
protocol=${default_protocol:-}
config=$root/conf/${name:?}.yaml
engine=
jobs=
scheduler=
locked=
known="mono bundle tri quin-plain quin quin-topo bundle-tree best best-tri"

usage() {
  sed -n '2,/^set /s/^# \{0,1\}//p' "$0"
  cat <<EOF

Options:
  --corpus DIR       the corpus
  --work DIR         where everything is written (default: work/$name${protocol:+-PROTOCOL} in the checkout)
  --stage N          start here: 0 download, 1 prepare, 2 features, 3 language model, 4 generate, 5 train,
  --stop-stage N     end here    6 decode, 7 results
  --systems "a b"    of ${known// /, }
                     (default: $systems)
  --tasks "a b"      what to recognise: words, phones or both (default: $tasks)
  --engine k2|numba  (default: k2 if it imports)
  --jobs N           threads (default: one a core, up to 8)
  --scheduler ADDR   run the jobs on a Dask cluster instead
  --config YAML      settings (default: conf/$name.yaml)
EOF
  [[ -z $protocol ]] || echo "  --protocol NAME    paper or kaldi (default: $protocol)"
}

die() {
  printf '%s: %s\n' "$0" "$*" >&2
  exit 2
}

while (($#)); do
  case $1 in
    -h | --help) usage && exit 0 ;;
    --*=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" ;;
    --corpus | --work | --stage | --stop-stage | --systems | --tasks | --protocol | --engine | --jobs | --config | \
      --scheduler)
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
if [[ -n ${default_protocol:-} ]]; then
  [[ $protocol =~ ^(paper|kaldi)$ ]] || die "--protocol takes paper or kaldi, not '$protocol'"
else
  [[ -z $protocol ]] || die "--protocol is for the timit recipe"
fi
work=${work:-$root/work/$name${protocol:+-$protocol}}
[[ $work == /* ]] || work=$PWD/$work
read -ra system_list <<<"${systems//,/ }"
for system in "${system_list[@]}"; do
  [[ " $known " == *" $system "* ]] || die "--systems takes ${known// /, }, not '$system'"
done
read -ra task_list <<<"${tasks//,/ }"
for task in "${task_list[@]}"; do
  [[ $task =~ ^(words|phones)$ ]] || die "--tasks takes words and phones, not '$task'"
done

data=$work/data
common=(--config "$config" ${jobs:+--jobs "$jobs"} ${scheduler:+--scheduler "$scheduler"})
search=("${common[@]}" ${engine:+--engine "$engine"})

wanted() { ((10#$stage <= $1 && $1 <= 10#$stop_stage)); }

# One run at a time in a work folder. The lock lasts while this shell or any of its commands has the file open.
lock() {
  if [[ -n $locked ]] || ! command -v python3 >/dev/null; then return; fi
  mkdir -p "$work"
  exec 9>>"$work/.featlex.lock"
  python3 - "$work" <<'PYTHON'
import fcntl, sys
try:
    fcntl.flock(9, fcntl.LOCK_EX | fcntl.LOCK_NB)
except BlockingIOError:
    print(f"{sys.argv[1]}: waiting for another run to finish there", file=sys.stderr, flush=True)
    fcntl.flock(9, fcntl.LOCK_EX)
except OSError as error:
    print(f"warning: {sys.argv[1]} cannot be locked ({error.strerror}): start no second run there", file=sys.stderr)
PYTHON
  locked=1
}

# stage N TITLE COMMAND...: run the command if stage N is wanted. The first stage to run sets up featlex.
# Every command is given --if-changed, or like train needs none, so a second run does only what is left or outdated.
stage() {
  wanted "$1" || return 0
  lock
  if ! command -v featlex >/dev/null; then
    "$root/local/setup.sh" ${scheduler:+cluster}
    export PATH=$root/.venv/bin:$PATH
    lock # in case there was no python3 before
  fi
  printf '\n%s  stage %s: %s\n' "$(date +%T)" "$1" "$2" >&2
  "${@:3}"
}

need_corpus() {
  if wanted 1 && [[ -z $corpus ]]; then die "--corpus DIR is needed; see --help"; fi
}

prepare() { featlex prepare "$name" "$corpus" --out "$data" --if-changed ${protocol:+--protocol "$protocol"}; }

features() {
  for set in train dev test; do featlex features "$data/$set" --if-changed "${common[@]}"; done
}

lm() { featlex lm "$@" --if-changed; }

# does SYSTEM TASK: whether that is asked for. A bundle system has no phones.
does() { [[ " ${task_list[*]} " == *" $2 "* && "$1 $2" != bundle*" phones" ]]; }

# A recipe may define the next four functions again.

# The corpus's own language models, or else bigrams of the training text; that of words covers the whole lexicon.
language_models() {
  if [[ -f $data/words.arpa ]]; then
    echo "using the corpus's own, $data/words.arpa" >&2
  else
    lm "$data/train" --lexicon "$data/lexicon.txt" --out "$data/bigram.arpa"
  fi
  if does any phones && [[ ! -f $data/phones.arpa ]]; then
    lm "$data/train" --phones --out "$data/phone_bigram.arpa"
  fi
}

# lm_for SYSTEM TASK
lm_for() {
  local estimated=bigram
  [[ $2 == words ]] || estimated=phone_bigram
  if [[ -f $data/$2.arpa ]]; then echo "$data/$2.arpa"; else echo "$data/$estimated.arpa"; fi
}

# model_for SYSTEM TASK
model_for() { echo "$work/exp/$1"; }

# train_system SYSTEM
train_system() { train_on_words "$1"; }

train_on_words() {
  featlex train "$data/train" --system "$1" --lexicon "$data/lexicon.txt" --out "$work/exp/$1" "${search[@]}"
}

generate() {
  featlex generate "$data/lexicon.txt" --config "$config" ${jobs:+--jobs "$jobs"} --out "$work/generated" --if-changed >&2
}

train() {
  for system in "${system_list[@]}"; do
    if does "$system" words || does "$system" phones; then train_system "$system"; fi
  done
}

# The weights are chosen on dev, and test is decoded once with them.
decode() {
  local exp model options
  for system in "${system_list[@]}"; do
    for task in "${task_list[@]}"; do
      does "$system" "$task" || continue
      exp=$work/exp/$system
      model=$(model_for "$system" "$task")
      options=(--lm "$(lm_for "$system" "$task")" --if-changed "${search[@]}")
      [[ $task == words ]] || options+=(--phones)
      featlex decode "$model" "$data/dev" --tune --out "$exp/decode_dev_$task" "${options[@]}"
      featlex decode "$model" "$data/test" --weights-from "$exp/decode_dev_$task" \
        --out "$exp/decode_test_$task" "${options[@]}"
    done
  done
}

results() {
  featlex report "$work"
  featlex results "$work"
}

recognition() {
  stage 1 "prepare the data" prepare
  stage 2 "features" features
  stage 3 "language models" language_models
  stage 4 "generate files for HTK and Kaldi" generate
  stage 5 "train" train
  stage 6 "decode" decode
  stage 7 "report and error rates" results
}
