#!/usr/bin/env bash
# Make .venv in the checkout, with featlex and, where a wheel that runs exists, k2. Does nothing if that is done.
#   local/setup.sh [EXTRA]    EXTRA is one of setup.cfg's, such as cluster, nnet, encoder, torchaudio, test or dev
#   PYTHON=python3.12         the interpreter for a new .venv
#   FEATLEX_VENV=DIR          another place for it
#   FEATLEX_K2=0              leave out k2 and its 3.5 GB of torch
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${FEATLEX_VENV:-$root/.venv}
python=$venv/bin/python
extra=${1:-}
say() { printf 'setup: %s\n' "$*" >&2; }
pip() { "$python" -m pip install --quiet --disable-pip-version-check "$@" >&2; }
runs() { "$1" -c "$2" >/dev/null 2>&1; }

stamp=$venv/.featlex-${extra:-base}
state=$({ cat "$root/setup.cfg" "$root/local/setup.sh"; echo "$root ${FEATLEX_K2:-1}"; } | cksum)
if [[ -x $python && -f $stamp && $(<"$stamp") == "$state" ]]; then exit 0; fi

# A Python that has k2 already comes first, then those that k2 has wheels for.
choose_python() {
  local candidate
  if [[ -n ${PYTHON:-} ]]; then
    set -- "$PYTHON"
  elif runs python3 'import k2'; then
    set -- python3
  else
    set -- python3.11 python3.10 python3 python3.13 python3.12
  fi
  for candidate; do
    if runs "$candidate" 'import sys, ensurepip; assert sys.version_info >= (3, 10)'; then
      echo "$candidate"
      return
    fi
  done
  say "found no Python 3.10 or later with venv (Debian and Ubuntu: apt install python3-venv); set PYTHON to one"
  return 1
}

if ! runs "$python" 'import pip'; then
  base=$(choose_python)
  say "making $venv with $("$base" --version)"
  "$base" -m venv "$venv"
  if runs "$base" 'import k2'; then
    site=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    "$base" -c 'import pathlib, k2, torch; print(*(pathlib.Path(m.__file__).parents[1] for m in (k2, torch)), sep="\n")' \
      >"$site/users-k2.pth"
  fi
fi

# The torch that k2's wheels need has a torchaudio for Python 3.10 only.
for_torchaudio=false
[[ ,$extra, != *,torchaudio,* ]] || for_torchaudio=true
is_310='import sys; assert sys.version_info < (3, 11)'
has_wheel='import platform, sys; assert (sys.platform, platform.machine()) == ("linux", "x86_64") and sys.version_info < (3, 12)'
complete=true
if runs "$python" 'import k2'; then
  say "keeping the k2 that is installed"
elif [[ ${FEATLEX_K2:-1} == 0 ]]; then
  say "FEATLEX_K2=0: going on with the numba engine"
elif ! runs "$python" "$has_wheel"; then
  say "k2 has no working wheel here (it needs Linux x86-64 and Python 3.10 or 3.11): going on with the numba engine"
elif $for_torchaudio && ! runs "$python" "$is_310"; then
  say "k2's wheel and torchaudio go together only on Python 3.10: going on with the numba engine"
else
  say "installing k2 and torch (3.5 GB; FEATLEX_K2=0 leaves them out)"
  # Later pips refuse the file names of k2's wheels.
  if ! { pip 'pip<26.3' torch==1.13.1 'numpy<2' graphviz &&
    pip --no-deps --require-hashes -r "$root/local/k2-wheels.txt" && runs "$python" 'import k2'; }; then
    say "k2 could not be installed: going on with the numba engine"
    complete=false
  fi
fi

say "installing featlex"
wanted=(--editable ".${extra:+[$extra]}")
# Before 2.3, torch was built against numpy 1.
if runs "$python" 'import torch; assert tuple(map(int, torch.__version__.split(".")[:2])) < (2, 3)'; then
  wanted+=('numpy<2')
fi
# Later releases of transformers need torch 2.
if [[ ,$extra, == *,encoder,* ]] && runs "$python" 'import torch; assert torch.__version__.startswith("1.")'; then
  wanted+=('transformers<4.46')
fi
# torchaudio must match torch, which pip must not upgrade under k2. Its versions have been torch's own since 2.0.
if $for_torchaudio && runs "$python" 'import k2'; then
  torch=$("$python" -c 'import torch; print(torch.__version__.split("+")[0])')
  if [[ $torch == 1.* ]] && ! runs "$python" "$is_310"; then
    say "k2's torch $torch has no torchaudio for this Python: remove $venv and run this again"
    exit 1
  fi
  wanted+=("torch==$torch" "torchaudio==${torch/#1./0.}")
fi
cd "$root"
pip "${wanted[@]}"
if $complete; then echo "$state" >"$stamp"; fi
