# shellcheck shell=bash
# What building and testing for other platforms share. It needs Debian 12 on x86-64.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
export root=$PWD
# Outside the checkout, since Wine's folder has a link to the whole file system.
work=${XDG_CACHE_HOME:-$HOME/.cache}/loolbfp-platforms
tools=$work/tools/bin
mkdir -p "$work"

install_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local as_root=()
    [ "$(id -u)" -eq 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@"
}

# Prints a list in [tool.cibuildwheel], so that these scripts test as the GitHub workflow does.
wheel_setting() {
    "$tools/python" -c 'import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)["tool"]["cibuildwheel"][sys.argv[1]], sep="\n")' "$1" <"$root/pyproject.toml"
}

install_tools() {
    [ -d "$tools" ] || "${PYTHON:-python3}" -m venv "$work/tools"
    "$tools/pip" install --quiet --upgrade pip
    "$tools/pip" install --quiet --group platforms
}

# apt-get for ARM and for sources, from the system's mirror. It leaves the system's own lists alone.
other_apt() {
    local mirror state=$work/apt
    local options=(-qq -o "Dir::State=$state" -o "Dir::State::status=/dev/null" -o "Dir::Cache=$state"
        -o "Dir::Etc::sourcelist=$state/list" -o Dir::Etc::sourceparts=- -o APT::Sandbox::User=root
        -o APT::Architecture=arm64 -o APT::Architectures=arm64)
    if [ ! -e "$state/ready" ]; then
        mkdir -p "$state/lists/partial"
        # shellcheck disable=SC2016
        mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Release: bookworm' | sort -u)
        printf '%s %s bookworm main\n' deb "$mirror" deb-src "$mirror" >"$state/list"
        apt-get "${options[@]}" update
        touch "$state/ready"
    fi
    apt-get "${options[@]}" "$@"
}

# Runs a function in an empty folder of the same name, unless that has been done.
once() {
    [ -e "$work/$1/ready" ] && return
    rm -rf "${work:?}/$1"
    mkdir "$work/$1"
    (cd "$work/$1"; "$1"; touch ready)
}
