#!/bin/sh
# Install what is missing for a job, or say exactly what to install.
set -eu
. build-aux/common.sh

missing=
need_program() { have "$1" || missing="$missing $2"; }
need_library() { pkg-config --exists "$1" 2>/dev/null || missing="$missing $2"; }

find_missing() {
    missing=
    case $1 in
    build)
        { have gcc && echo '#include <stdio.h>' | gcc -E - >/dev/null 2>&1; } ||
            have clang || missing="gcc libc6-dev"
        need_program make make
        need_program objcopy binutils
        need_program patch patch
        need_program xz xz-utils
        need_program pod2man perl
        need_program pkg-config pkg-config
        case $(uname -m) in x86_64 | amd64 | i?86) need_program nasm nasm ;; esac
        need_library x264 libx264-dev
        need_library zlib zlib1g-dev
        ;;
    bundled-x265)
        have c++ || have g++ || have clang++ || missing=g++
        need_program cmake cmake
        ;;
    system-x265) need_library x265 libx265-dev ;;
    av1) need_library dav1d libdav1d-dev ;;
    play) need_library sdl2 libsdl2-dev ;;
    dash) need_library libxml-2.0 libxml2-dev ;;
    check)
        need_program parallel parallel
        need_program python3 python3
        ;;
    bench)
        env time true 2>/dev/null || missing="time"
        ;;
    fuzz)
        need_program clang clang
        echo 'int LLVMFuzzerTestOneInput(void) { return 0; }' |
            clang -fsanitize=fuzzer,address -x c -o /dev/null - 2>/dev/null || missing="$missing libclang-rt-dev"
        ;;
    lint)
        need_program cppcheck cppcheck
        need_program shellcheck shellcheck
        ;;
    aarch64)
        need_program aarch64-linux-gnu-gcc gcc-aarch64-linux-gnu
        echo '#include <stdio.h>' | aarch64-linux-gnu-gcc -E - >/dev/null 2>&1 || missing="$missing libc6-dev-arm64-cross"
        need_program qemu-aarch64 qemu-user
        ;;
    export) need_program git git ;;
    deb) need_program dpkg-shlibdeps dpkg-dev ;;
    python-lint)
        need_program flake8 flake8
        need_program mypy mypy
        ;;
    *) die "unknown job '$1'" "Use one of those in $0." ;;
    esac
    missing=${missing# }
}

find_missing "$1"
[ -n "$missing" ] || exit 0

have apt-get || die "missing software" \
    "Install your system's equivalents of these Debian packages: $missing"
if [ "$(id -u)" -eq 0 ]; then
    as_root="env"
elif have sudo && { sudo -n true 2>/dev/null || { [ -t 0 ] && sudo -v; }; }; then
    as_root="sudo env"
else
    die "missing packages, and no rights to install them" \
        "Run as root: apt-get install $missing"
fi

say "Installing $missing"
$as_root apt-get update -qq || say "warning: some package lists could not be updated"
# shellcheck disable=SC2086 # a list of words
$as_root DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null ||
    die "the installation failed" "Run as root: apt-get install $missing"

find_missing "$1"
[ -z "$missing" ] || die "installed, but still not found: $missing" \
    "Check PATH and PKG_CONFIG_PATH."
