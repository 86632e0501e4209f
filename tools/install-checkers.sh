#!/bin/sh
# Installs the tools that confirm dfmc's exports, and skips those that are already there:
#   stormpy and numpy   in the virtual environment DIR/venv
#   NuSMV               as DIR/nusmv/NuSMV
#   SWI-Prolog and dot  from Debian's packages
# DIR is $DFMC_TOOLS, or else .tools in the project's root. The tests look in the same place.
set -eu

STORMPY=2.0.0
NUMPY=2.4.6

here=$(cd "$(dirname "$0")" && pwd)
tools=${DFMC_TOOLS:-$(dirname "$here")/.tools}

has() {
    command -v "$1" > /dev/null
}

packages=
has swipl || packages="$packages swi-prolog-nox"
has dot || packages="$packages graphviz"
has cc || packages="$packages gcc libc6-dev"
python3 -c 'import ensurepip' 2> /dev/null || packages="$packages python3-venv"
if [ -n "$packages" ]; then
    if ! has apt-get; then
        echo "Install what Debian calls$packages, then run this again." >&2
        exit 1
    fi
    as_root=
    [ "$(id -u)" -eq 0 ] || as_root=sudo
    $as_root apt-get update -qq
    # shellcheck disable=SC2086 # One word for each package.
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $packages
fi

mkdir -p "$tools"
tools=$(cd "$tools" && pwd)
python=$tools/venv/bin/python
if ! "$python" -c "import stormpy; assert stormpy.__version__ == '$STORMPY'" 2> /dev/null; then
    python3 -m venv --clear "$tools/venv"
    "$python" -m pip install -q --disable-pip-version-check "stormpy==$STORMPY"
fi

if ! "$python" -c "import numpy" 2> /dev/null; then
    "$python" -m pip install -q --disable-pip-version-check "numpy==$NUMPY"
fi

if [ ! -x "$tools/nusmv/NuSMV" ]; then
    PATH=$tools/venv/bin:$PATH sh "$here/get-nusmv.sh" "$tools/nusmv"
fi

echo "Storm, NuSMV, SWI-Prolog and Graphviz are ready ($tools)."
