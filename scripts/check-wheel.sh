#!/bin/sh
# Builds the wheel, installs it without extras outside the checkout, and runs the demonstration there.
set -eu
cd "$(dirname "$0")/.."
make postgis
checkout=$(pwd)
scratch=$(mktemp -d)
# Under root the server runs as another user, who must reach the folder.
chmod 755 "$scratch"
export FIREDAMP_HOME="$scratch/home"
unset FIREDAMP_DATABASE_URL
trap '"$scratch/env/bin/firedamp" db stop >/dev/null 2>&1; rm -rf "$scratch"' EXIT

.venv/bin/hatchling build --target wheel --directory "$scratch/dist"
.venv/bin/python -m venv "$scratch/env"
cd "$scratch"
"$checkout/.venv/bin/uv" pip install --quiet --python env/bin/python -c "$checkout/requirements.lock" dist/*.whl ||
    env/bin/pip install --quiet -c "$checkout/requirements.lock" dist/*.whl
env/bin/firedamp demo
total=$(env/bin/firedamp sql --format csv \
    "SELECT round(emission_t) FROM api.inventory_national
     WHERE (region_id, sector, year, method) = ('US', 'coal_underground', 2021, 'measured')" | tail -n 1)
[ "${total%.0}" = 1002434 ] || { echo "The wheel's demonstration gave $total t, not 1002434 t" >&2; exit 1; }
