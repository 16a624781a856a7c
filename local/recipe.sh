# shellcheck shell=bash
# The options and stages that all recipes share. A run.sh sets `name`, perhaps `default_systems`, `default_tasks`,
# `default_engine`, `default_protocol`, `topology`, `takes_files`, `takes_init` and `has_labels`, and sources this
# file. One that trains with another toolkit also sets `own_systems`, and `left_out` to the options it has no use for.
# It must run under macOS's bash 3.2, where `set -u` takes an empty array for an unset one.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
corpus=
lexicon=
lm=
language=
work=
stage=0
stop_stage=
default_systems=${default_systems:-mono bundle}
systems=
tasks=${default_tasks:-words}
protocol=${default_protocol:-}
config=$root/conf/${name:?}.yaml
engine=
device=
encoder=
init=
front_end=
jobs=
scheduler=
locked=
known="mono bundle tri quin-plain quin quin-topo bundle-tree best best-tri artic gentri nnet nnet-phone nnet-plain"
known=${own_systems:-$known}

usage() {
  sed -n '2,/^set /s/^# \{0,1\}//p' "$0"
  # A line that names no option goes with the one above it.
  awk -v unused=" ${left_out:-} " '/^  --/ { shown = !index(unused, " " $1 " ") } NR < 3 || shown' <<EOF

Options:
  --corpus DIR       the corpus
  --work DIR         where everything is written (default: work/$name${protocol:+-PROTOCOL} in the checkout)
  --stage N          start here: 0 download, 1 prepare, 2 features, 3 language model, 4 generate, 5 train,
  --stop-stage N     end here    6 decode and rescore, 7 results; and only if asked for, the parsers:
                                 8 parse-syllables, 9 timemap, 10 ful
  --systems "a b"    of ${known// /, }
                     (default: $default_systems)
  --tasks "a b"      what to recognise: words, phones or both (default: $tasks)
  --engine k2|numba  (default: ${default_engine:-numba, or k2 with --device})
  --device NAME      where k2 searches and networks train, such as cuda:0 (default: cpu)
  --encoder NAME     a pretrained model or its folder, for the networks; they go to WORK/exp/SYSTEM-encoder
  --front-end NAME   what hears for the parsers: nnet, the packaged network, or baseline, each paper's own. The
                     results then go to WORK/parsers/PARSER-NAME (default: nnet, in WORK/parsers/PARSER)
  --jobs N           threads (default: one a core, up to 8)
  --scheduler ADDR   run the jobs on a Dask cluster instead
  --config YAML      settings (default: conf/$name.yaml)
EOF
  [[ -z $protocol ]] || echo "  --protocol NAME    paper or kaldi (default: $protocol)"
  [[ -z ${takes_files:-} ]] || cat <<EOF
  --lexicon FILE     (default: the corpus's lexicon.txt, or CMUdict)
  --lm ARPA          (default: the corpus's words.arpa, or a trigram of the training text)
  --language NAME    the lexicon's phonology: a folder, es, ipa, or espeak:VOICE, which needs no lexicon (default: en)
EOF
  [[ -z ${takes_init:-} ]] || cat <<EOF
  --init MODEL       train nnet from this network: small, large or your own. It is then the default system.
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
    --corpus | --work | --stage | --stop-stage | --systems | --tasks | --protocol | --engine | --jobs | --config | \
      --scheduler | --device | --encoder | --init | --front-end | --lexicon | --lm | --language)
      [[ " ${left_out:-} " != *" $1 "* ]] || die "the $name recipe takes no $1"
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
[[ -n $stop_stage ]] || stop_stage=$((10#$stage > 7 ? 10#$stage : 7))
[[ $jobs =~ ^([1-9][0-9]*)?$ ]] || die "--jobs takes a number from 1 up, not '$jobs'"
[[ $engine =~ ^(k2|numba)?$ ]] || die "--engine takes k2 or numba, not '$engine'"
[[ $front_end =~ ^(baseline|nnet)?$ ]] || die "--front-end takes baseline or nnet, not '$front_end'"
[[ -f $config ]] || die "--config: there is no file '$config'"
[[ -z $corpus || -d $corpus || (-n ${takes_files:-} && -f $corpus) ]] || die "--corpus: there is no folder '$corpus'"
[[ -n ${takes_files:-} || -z $lexicon$lm$language ]] || die "--lexicon, --lm and --language are for the custom recipe"
if [[ -n ${default_protocol:-} ]]; then
  [[ $protocol =~ ^(paper|kaldi)$ ]] || die "--protocol takes paper or kaldi, not '$protocol'"
else
  [[ -z $protocol ]] || die "--protocol is for the timit recipe"
fi
work=${work:-$root/work/$name${protocol:+-$protocol}}
[[ $work == /* ]] || work=$PWD/$work
[[ -n ${takes_init:-} || -z $init ]] || die "--init is for the custom recipe"
[[ -z $init || -z $encoder ]] || die "--init brings its own front end, so it takes no --encoder"
[[ -z $init ]] || default_systems=nnet
systems=${systems:-$default_systems}
read -ra system_list <<<"${systems//,/ }"
[[ -n ${system_list[0]:-} ]] || die "--systems needs a value"
for system in "${system_list[@]}"; do
  [[ " $known " == *" $system "* ]] || die "--systems takes ${known// /, }, not '$system'"
done
[[ -z $encoder || " ${system_list[*]}" == *" nnet"* ]] || die "--encoder is for the nnet systems: name one in --systems"
[[ -z $init || " ${system_list[*]} " == *" nnet "* ]] || die "--init is for the nnet system: name it in --systems"
# The networks go last, so that they find the GMM systems that they start from.
gmms=
networks=
for system in "${system_list[@]}"; do
  if [[ $system == nnet* ]]; then networks+=" $system"; else gmms+=" $system"; fi
done
read -ra system_list <<<"$gmms$networks"
# The systems that only rescore take the lists of tri, which goes first.
rescorers=" artic gentri "
nbest=
for system in "${system_list[@]}"; do
  if [[ $rescorers == *" $system "* ]]; then nbest=30; fi
done
if [[ -n $nbest ]]; then
  systems=" ${system_list[*]} "
  read -ra system_list <<<"tri ${systems// tri / }"
fi
read -ra task_list <<<"${tasks//,/ }"
[[ -n ${task_list[0]:-} ]] || die "--tasks needs a value"
for task in "${task_list[@]}"; do
  [[ $task =~ ^(words|phones)$ ]] || die "--tasks takes words and phones, not '$task'"
done

data=$work/data
common=(--config "$config" ${jobs:+--jobs "$jobs"} ${scheduler:+--scheduler "$scheduler"})

# The numba engine has no use for a device, though a network has.
device_for() { [[ $engine == numba && $1 != nnet* ]] || echo "$device"; }

encoder_for() { [[ $1 != nnet* ]] || echo "$encoder"; }

# exp_for SYSTEM: its folder
exp_for() {
  local pretrained
  pretrained=$(encoder_for "$1")
  echo "$work/exp/$1${pretrained:+-encoder}"
}

# train_as SYSTEM OPTION...
train_as() {
  local place pretrained start=
  [[ $1 != nnet ]] || start=$init
  place=$(device_for "$1")
  pretrained=$(encoder_for "$1")
  featlex train "$data/train" --system "$@" "${common[@]}" ${engine:+--engine "$engine"} \
    ${place:+--device "$place"} ${pretrained:+--encoder "$pretrained"} ${start:+--init "$start"}
}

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

# stage N TITLE COMMAND...: if stage N is wanted, run the command and add what it prints to WORK/log/COMMAND.log.
# The first stage to run sets up featlex.
# Up to stage 6, every command is given --if-changed or like train needs none, so a second run does only what is left.
stage() {
  wanted "$1" || return 0
  lock
  if ! command -v featlex >/dev/null; then
    local extras=${scheduler:+,cluster}${networks:+,nnet}${encoder:+,encoder}
    [[ -z $init || $init == small ]] || extras+=,encoder
    "$root/local/setup.sh" ${extras:+"${extras#,}"}
    export PATH=${FEATLEX_VENV:-$root/.venv}/bin:$PATH
    lock # in case there was no python3 before
  fi
  if (($1 == 5 || $1 == 6)); then choose_engine; fi
  printf '\n%s  stage %s: %s\n' "$(date +%T)" "$1" "$2" >&2
  local log=${3##*/}
  log=$work/log/${log%.sh}.log
  mkdir -p "$work/log"
  printf '# %s  stage %s: %s\n' "$(date '+%F %T')" "$1" "$2" >>"$log"
  # Results and notices both go to the log, and each still goes where it would.
  { { "${@:3}" | tee -a "$log" >&3; } 2>&1 | tee -a "$log" >&2; } 3>&1
}

# A recipe whose default is k2 takes numba where featlex's own Python cannot import that.
choose_engine() {
  [[ -z $engine ]] || return 0
  engine=${default_engine:-}
  local first
  IFS= read -r first <"$(command -v featlex)" || true
  if [[ $engine == k2 && $first == '#!'*python* && -x ${first#??} ]] && ! "${first#??}" -c 'import k2' 2>/dev/null; then
    echo "k2 does not import, so the numba engine runs" >&2
    engine=numba
  fi
}

need_corpus() {
  if wanted 1 && [[ -z $corpus ]]; then die "--corpus DIR is needed; see --help"; fi
}

prepare() {
  featlex prepare "$name" "$corpus" --out "$data" --if-changed ${protocol:+--protocol "$protocol"} \
    ${lexicon:+--lexicon "$lexicon"} ${lm:+--lm "$lm"} ${language:+--language "$language"}
}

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
model_for() { exp_for "$1"; }

# train_system SYSTEM
train_system() { train_on_words "$1"; }

train_on_words() {
  train_as "$1" --lexicon "$data/lexicon.txt" ${language:+--language "$language"} --out "$(exp_for "$1")"
}

generate() {
  featlex generate "$data/lexicon.txt" --config "$config" ${jobs:+--jobs "$jobs"} ${language:+--language "$language"} \
    ${topology:+--topology "$topology"} --out "$work/generated" --if-changed >&2
}

train() {
  for system in "${system_list[@]}"; do
    if does "$system" words || does "$system" phones; then train_system "$system"; fi
  done
}

# The weights are chosen on dev, and test is decoded once with them.
decode() {
  local exp model options place weights step
  for system in "${system_list[@]}"; do
    for task in "${task_list[@]}"; do
      does "$system" "$task" || continue
      exp=$(exp_for "$system")
      place=$(device_for "$system")
      model=$(model_for "$system" "$task")
      options=(--if-changed ${jobs:+--jobs "$jobs"} ${scheduler:+--scheduler "$scheduler"} ${engine:+--engine "$engine"})
      [[ -z $place ]] || options+=(--device "$place")
      [[ $task == words ]] || options+=(--phones)
      for set in dev test; do
        weights=(--tune)
        [[ $set == dev ]] || weights=(--weights-from "$exp/decode_dev_$task")
        if [[ $rescorers == *" $system "* ]]; then
          step=(rescore "$model" "$data/$set" "$work/exp/tri/decode_${set}_$task")
        else
          step=(decode "$model" "$data/$set" --lm "$(lm_for "$system" "$task")" --config "$config")
          [[ $system != tri ]] || step+=(${nbest:+--nbest "$nbest"})
        fi
        featlex "${step[@]}" "${weights[@]}" --out "$exp/decode_${set}_$task" "${options[@]}" >/dev/null
      done
    done
  done
}

results() {
  featlex report "$work"
  featlex results "$work"
}

# parsed NAME: the folder of a parser's results.
parsed() {
  echo "$work/parsers/$1${front_end:+-$front_end}"
}

# label SET...: sets `speech` to the parsers' options, after aligning what has no label files of its own.
label() {
  speech=(${front_end:+--front-end "$front_end"} ${language:+--language "$language"} ${jobs:+--jobs "$jobs"})
  [[ -z ${has_labels:-} ]] || return 0
  for set in "$@"; do
    if [[ ! $work/aligned/$set.tsv -nt $data/$set/text || ! $work/aligned/$set.tsv -nt $data/lexicon.txt ]]; then
      # A recording that fails is only left out. If the whole command fails, there is no table to move.
      featlex align "$data/$set" --lexicon "$data/lexicon.txt" --out "$work/aligned" \
        ${language:+--language "$language"} ${jobs:+--jobs "$jobs"} || true
      mv "$work/aligned/alignments.tsv" "$work/aligned/$set.tsv"
    fi
  done
  speech+=(--labels "$work/aligned")
}

parse_syllables() {
  label train test
  featlex parse-syllables "$data/test" --train "$data/train" --lexicon "$data/lexicon.txt" \
    --out "$(parsed syllables)" ${speech[@]+"${speech[@]}"}
}

# Only the training text's words count as the lexicon, so that test has words outside it.
timemap() {
  local out learned
  out=$(parsed timemap)
  if [[ $front_end != baseline ]]; then
    label test
    learned=(--lm "$data/train")
  else
    label train test
    featlex timemap rank "$data/train" --most 200 --out "$out/automaton.yaml" ${speech[@]+"${speech[@]}"}
    learned=(--automaton "$out/automaton.yaml")
  fi
  featlex timemap test "$data/test" "${learned[@]}" --lexicon "$data/lexicon.txt" --words "$data/train" \
    --out "$out" ${speech[@]+"${speech[@]}"}
}

ful() {
  label test
  featlex ful test "$data/test" --most 150 --lexicon "$data/lexicon.txt" --out "$(parsed ful)" \
    ${speech[@]+"${speech[@]}"}
}

recognition() {
  stage 1 "prepare the data" prepare
  stage 2 "features" features
  stage 3 "language models" language_models
  stage 4 "generate files for HTK and Kaldi" generate
  stage 5 "train" train
  stage 6 "decode" decode
  stage 7 "report and error rates" results
  stage 8 "syllable parsing" parse_syllables
  stage 9 "Time Map parsing" timemap
  stage 10 "the underspecified lexicon" ful
}
