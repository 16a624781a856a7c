#!/usr/bin/env bash
# Build the wheel, install it outside the checkout, and use it from there. It needs git, espeak-ng and Python's build.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$(mktemp -d "${TMPDIR:-/tmp}/featlex-wheel.XXXXXX")
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
unset PYTHONPATH FEATLEX_CACHE NUMBA_CACHE_DIR MPLCONFIGDIR XDG_CACHE_HOME XDG_CONFIG_HOME
fail() {
  echo "wheel: $*" >&2
  exit 1
}

# Only tracked files are copied, since an old build folder would hide a file that setup.cfg forgets.
mkdir "$scratch/source" "$scratch/out"
git -C "$root" ls-files >"$scratch/tracked"
tar -cf - -C "$root" -T "$scratch/tracked" | tar -xf - -C "$scratch/source"
cd "$scratch"
python -m build --outdir dist source >build.log 2>&1 || fail "$(cat build.log)"
rm -r source
python -m venv venv
venv/bin/python -m pip install --quiet --disable-pip-version-check dist/*.whl
site=$(venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
while read -r file; do
  [[ $file != featlex/* || -f $site/$file ]] || fail "$file is missing: add it to package_data in setup.cfg"
done <tracked

# The install is read-only and the home does not exist. Root must give up its right to write anywhere.
chmod -R a-w venv
mkdir -m 555 homes
confined=(env HOME="$scratch/homes/nobody" TMPDIR="$scratch/out")
((EUID != 0)) || confined+=(setpriv --bounding-set -dac_override --inh-caps -dac_override)
if "${confined[@]}" touch "$site/featlex/written" 2>/dev/null; then fail "the install is not read-only"; fi
featlex() { "${confined[@]}" "$scratch/venv/bin/featlex" "$@"; }
cd out

printf 'green g r iy1 n\ntree t r iy1\n' >lexicon.txt
featlex generate lexicon.txt --out models
grep -q '<BEGINHMM>' models/htk/hmmdefs || fail "generate wrote no HTK models"
grep -q '^tree ' models/kaldi/dict/lexicon.txt || fail "generate wrote no Kaldi lexicon"

# The pause that the synthesiser is told to make must be found between the right two words.
espeak-ng -v en-us+klatt -s 150 -m -w speech.wav 'the green tree <break time="1s"/> stands by the river'
text="the green tree stands by the river"
featlex align speech.wav --text "$text" --out aligned --ctm --plot 2>align.log || fail "$(cat align.log)"
if grep -i matplotlib align.log; then fail "matplotlib was given no folder to write in"; fi
[[ $(cut -d' ' -f5 aligned/words.ctm | xargs) == "$text" ]] || fail "align lost words"
awk '$5 == "tree" { end = $3 + $4 } $5 == "stands" { pause = $3 - end } END { exit pause < 0.7 }' aligned/words.ctm ||
  fail "align missed the pause: $(cat aligned/words.ctm)"
grep -q 'name = "velum"' aligned/speech.TextGrid || fail "align wrote no articulators"
[[ -s aligned/speech.png ]] || fail "align drew no picture"

# The packaged recogniser has heard only people, and follows this voice best. A small bigram keeps its graph quick.
espeak-ng -v en-us+klatt -s 150 -w plain.wav "$text"
printf 'a %s\nb the old house stands on the hill\nc a boat goes down the river\n' "$text" >text
featlex lm text --out lm.arpa
words=$(featlex transcribe plain.wav --lm lm.arpa)
[[ $words == plain$'\t'*"tree stands by"* ]] || fail "transcribe heard '$words'"
phones=$(featlex transcribe plain.wav --phones)
[[ $phones == plain$'\t'*" ae n z "* ]] || fail "transcribe --phones heard '$phones'"
echo "wheel: generate, align and transcribe work from a read-only install"
