# shellcheck shell=bash
# Sourced by the other scripts.

set -euo pipefail

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$top/target}
PATH=$target/tools/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin:/usr/sbin:/sbin

say() { printf '==> %s\n' "$*" >&2; }

die() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

have() { command -v "$1" >/dev/null; }

is_root() { [ "$(id -u)" = 0 ]; }

major_of() { "$1" --version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/'; }

# The first line of Cargo.toml that sets KEY to a string, without a leading "=".
manifest_value() { sed -nE "s/^$1 = \"=?([^\"]+)\"/\1/p" "$top/Cargo.toml" | head -n 1; }

# PostgreSQL refuses to run as root.
server_user() {
    if ! is_root; then
        id -un
    elif id postgres >/dev/null 2>&1; then
        echo postgres
    else
        echo nobody
    fi
}

as_server_user() {
    if is_root; then runuser -u "$(server_user)" -- "$@"; else "$@"; fi
}

# Installs Debian packages after saying so, or says how to.
install_packages() {
    [ $# -gt 0 ] || return 0
    local elevate=()
    is_root || elevate=(sudo)
    if have apt-get && { is_root || { have sudo && { sudo -n true 2>/dev/null || [ -t 0 ]; }; }; }; then
        say "installing Debian packages: $*"
        local apt=("${elevate[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq)
        "${apt[@]}" update >&2 || true
        if "${apt[@]}" install -y --no-install-recommends "$@" >&2; then return 0; fi
    fi
    die "missing: $*. On Debian or Ubuntu, run: sudo apt-get install $*"
}

# Makes a Python environment in the build directory from a requirements file, once.
python_environment() {
    local directory=$target/python/$1 requirements=$2
    if ! cmp -s "$requirements" "$directory/requirements.txt"; then
        python3 -c 'import ensurepip' 2>/dev/null || install_packages python3 python3-venv
        say "installing from PyPI into $directory: $(xargs <"$requirements")"
        python3 -m venv "$directory" >&2
        "$directory/bin/pip" install --quiet --disable-pip-version-check -r "$requirements" >&2
        cp "$requirements" "$directory/requirements.txt"
    fi
    echo "$directory/bin"
}
