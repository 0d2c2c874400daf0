#!/bin/sh
# Runs the tests with every dependency at the lowest version that pyproject.toml allows. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
.venv/bin/python -m venv --without-pip "$scratch/env"
# The tools of the extra `dev` have no bounds, and keep their pinned versions.
.venv/bin/uv pip compile pyproject.toml --extra ui --extra workers --resolution lowest-direct --python "$scratch/env" \
    --quiet --output-file "$scratch/lowest.txt"
grep -E '^(hypothesis|openpyxl|playwright|pytest|pytest-xdist|ruff)==' requirements.lock >> "$scratch/lowest.txt"
.venv/bin/uv pip install --quiet --compile-bytecode --python "$scratch/env" -r "$scratch/lowest.txt" xarray --editable .
OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= "$scratch/env/bin/pytest" -n 2 --dist loadgroup "$@"
