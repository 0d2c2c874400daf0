#!/bin/sh
# Installs the wheel without extras outside the checkout, and runs the demonstration there as an analyst would: as a
# user who is not root, on a machine without PostGIS. Only root can arrange the last two; anyone else runs as they are.
set -eu
cd "$(dirname "$0")/.."
make env
checkout=$(pwd)
scratch=$(mktemp -d)
chmod 755 "$scratch"
mkdir "$scratch/home"
unset FIREDAMP_DATABASE_URL FIREDAMP_HOME FIREDAMP_POSTGRES_BIN XDG_DATA_HOME XDG_CACHE_HOME
python="$checkout/.venv/bin/python"

firedamp() {
    HOME="$scratch/home" $as_analyst "$scratch/env/bin/firedamp" "$@"
}

as_analyst=""
if [ "$(id -u)" = 0 ]; then
    # Root's own Python may lie where nobody else can reach it.
    [ -x /usr/bin/python3 ] || scripts/system-package.sh - python3 python
    python=/usr/bin/python3
    chown nobody "$scratch/home"
    cat > "$scratch/as-analyst" <<'SCRIPT'
for folder in /usr/lib/postgresql /usr/share/postgresql; do
    [ ! -d "$folder" ] || mount -t tmpfs none "$folder"
done
exec setpriv --reuid nobody --regid nogroup --clear-groups env PATH=/usr/bin:/bin "$@"
SCRIPT
    as_analyst="unshare --mount sh -e $scratch/as-analyst"
fi
trap 'firedamp db stop >/dev/null 2>&1; rm -rf "$scratch"' EXIT

.venv/bin/hatchling build --target wheel --directory "$scratch/dist"
"$python" -m venv --without-pip "$scratch/env"
cd "$scratch"
"$checkout/.venv/bin/uv" pip install --quiet --compile-bytecode --python env/bin/python -c "$checkout/requirements.lock" dist/*.whl ||
    "$checkout/.venv/bin/pip" --python env/bin/python install --quiet -c "$checkout/requirements.lock" dist/*.whl
firedamp demo
ls "$scratch"/home/.local/share/firedamp/demo-explorer.html
total=$(firedamp sql --format csv \
    "SELECT round(emission_t) FROM api.inventory_national
     WHERE (region_id, sector, year, method) = ('US', 'coal_underground', 2021, 'measured')" | tail -n 1)
[ "${total%.0}" = 1002434 ] || { echo "The wheel's demonstration gave $total t, not 1002434 t" >&2; exit 1; }
if [ -n "$as_analyst" ]; then
    ls "$scratch"/home/.local/share/firedamp/postgresql-*/bin/postgres
fi
