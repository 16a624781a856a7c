#!/usr/bin/env bash
# Set up .venv if need be, and run the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
local/setup.sh test
exec "${FEATLEX_VENV:-.venv}/bin/python" -m pytest "$@"
