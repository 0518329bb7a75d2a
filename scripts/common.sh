# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2034
# What the scripts share: the Debian packages that each job needs, and the build.

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
build=${PCMB_BUILD_DIR:-$root/build}
jobs=${PCMB_JOBS:-$(nproc)}

core_packages=(g++ cmake make ninja-build pkgconf liblapacke-dev libvolk2-dev libfftw3-dev
    zlib1g-dev)
run_packages=("${core_packages[@]}" gnuradio gnuradio-dev libboost-test-dev pybind11-dev python3-dev
    python3-numpy python3-scipy python3-matplotlib python3-tqdm python3-h5py python3-pyqt5
    python3-pyqtgraph fonts-dejavu-core gir1.2-gtk-3.0 librsvg2-common adwaita-icon-theme)
bench_packages=(libitpp-dev)
test_packages=("${run_packages[@]}" "${bench_packages[@]}" python3-pytest python3-hypothesis
    openmpi-bin python3-mpi4py xvfb xauth xdotool dpkg-dev file man-db)
lint_packages=(clang-format clang-tidy flake8 mypy shellcheck)
fuzz_packages=("${core_packages[@]}" clang libclang-rt-dev)

# install_packages NAME...: installs those that are missing, and asks for root only then.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        return # Not Debian: CMake names whatever is missing.
    fi
    local package installed missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q)
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n')
    for package in "$@"; do
        grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
    done
    if ((${#missing[@]} == 0)); then
        return
    fi
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
            exit 2
        fi
        apt=(sudo "${apt[@]}")
    fi
    echo "Installing ${missing[*]}" >&2
    # One unreachable repository fails the update, yet may hold nothing that we need.
    "${apt[@]}" update >&2 </dev/null || true
    "${apt[@]}" install -y --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}" \
        >&2 </dev/null
    rm -f "$build/configured"
}

# configure FOLDER [CMAKE_OPTION...]: keeps the generator of a folder that was configured before.
configure() {
    local generator=()
    if [[ ! -f $1/CMakeCache.txt ]] && command -v ninja >/dev/null; then
        generator=(-G Ninja)
    fi
    cmake -S "$root" -B "$1" "${generator[@]}" --log-level=WARNING "${@:2}"
}

# Succeeds at once unless this is the first time or packages have come since.
configure_once() {
    if [[ ! -f $build/configured ]]; then
        configure "$build"
        touch "$build/configured"
    fi
}

# build_targets TARGET...: under a lock, since a transmitter and a receiver may start together.
build_targets() {
    mkdir -p "$build"
    (
        flock 9
        configure_once
        cmake --build "$build" --parallel "$jobs" --target "$@" |
            { grep --line-buffered -vE 'Re-checking globbed|no work to do|Built target' || true; }
    ) 9>"$build/lock" >&2 </dev/null
}
