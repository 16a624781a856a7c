#!/usr/bin/env bash
# Test the torchaudio front end in a venv of its own: .ci/torchaudio.sh VENV
# k2's torch has no torchaudio after Python 3.10, so the main venv cannot hold it. PYTHON310 names that interpreter.
set -euo pipefail
venv=${1:?usage: torchaudio.sh VENV}
[[ $venv == /* ]] || venv=$PWD/$venv
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Where python3.10 is pyenv's, it runs only once that version is chosen.
if [[ ! -x $venv/bin/python ]] && ! PYENV_VERSION=3.10 "${PYTHON310:-python3.10}" -m venv "$venv"; then
  echo "the torchaudio tests need Python 3.10: set PYTHON310 to one" >&2
  exit 1
fi
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
  torch==1.13.1 torchaudio==0.13.1 'numpy<2' --editable '.[torchaudio]' hypothesis pytest
"$venv/bin/python" -c 'import torchaudio.compliance.kaldi'
FEATLEX_REQUIRE_TORCHAUDIO=1 "$venv/bin/python" -m pytest tests/features/test_torchaudio.py
