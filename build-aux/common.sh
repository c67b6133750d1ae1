# shellcheck shell=sh
# Shared by the build scripts, which all run from the project's root.

BUILD=${BUILD:-build}

# Our directories that have a twin in FFmpeg.
# shellcheck disable=SC2034 # for the scripts
OVERLAY_DIRECTORIES="libavutil libavcodec libavformat libavfilter libmvdutil libmvd fftools tools tests doc"
# What the overlay adds to those: lists of our filters and pages, and our top-level documents under other names.
# shellcheck disable=SC2034
GENERATED_FILES="libavfilter/mvd_filters.h doc/mvd_filters.texi doc/mvd_bsfs.texi README.mvd.md LICENSE.mvd.md"

say() { printf '%s\n' "$*" >&2; }

die() {
    printf 'error: %s\n' "$1" >&2
    shift
    [ $# -eq 0 ] || printf '  %s\n' "$@" >&2
    exit 1
}

have() { command -v "$1" >/dev/null 2>&1; }

# The files at or below some paths, which need not exist; an argument may hold several.
list_files() {
    # shellcheck disable=SC2048 # lists of words
    for path in $*; do
        [ ! -e "$path" ] || find "$path" -type f ! -name '.*' ! -name '*~' ! -name '*.pyc'
    done | LC_ALL=C sort
}

# Whether FFmpeg's configure has set CONFIG_$1.
configured_with() { grep -qx "CONFIG_$1=yes" "$BUILD/obj/ffbuild/config.mak"; }

# Whether this build compiles its own x265.
bundles_x265() { [ -f "$BUILD/obj/ffbuild/x265.mak" ]; }

# The names of our filters, one a line.
our_filters() { sed -n 's/^extern const AVFilter ff_[a-z]*_\(.*\);/\1/p' "$BUILD/src/libavfilter/mvd_filters.h"; }
