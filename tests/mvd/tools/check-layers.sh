#!/bin/sh
# tools/mvd-check-layers.sh passes a sound tree, and fails on each kind of fault.
script=$(cd "$(dirname "$0")/../../../tools" && pwd)/mvd-check-layers.sh
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/../common.sh"

printf '%s\n' '# from the top' fftools libmvd/high libmvd/low 'public libavutil/shared.h' libavutil >order

# FILE HEADER...
put() {
    file=$1
    shift
    mkdir -p "${file%/*}"
    for header; do echo "#include \"$header\""; done >"$file"
}

sound_tree() {
    rm -rf fftools libmvd libavutil
    put fftools/tool.c cmdutils.h libmvd/api.h
    put libmvd/high/a.c a.h b.h libmvd/low/c.h libavutil/open.h libavutil/shared.h
    put libmvd/high/b.c b.h d.h
    for header in high/a high/b high/d low/c; do put libmvd/$header.h; done
    put libavutil/shared.h internal.h
}

check() { find fftools libmvd libavutil -type f -exec sh "$script" order "libavutil/open.h libmvd/api.h" {} + 2>log; }

# TEXT FILE HEADER...
refuses() {
    text=$1
    shift
    sound_tree
    put "$@"
    ! check || fail "passed with $*"
    says "$text"
}

sound_tree
check || fail "$(cat log)"
refuses "c.c:1: libmvd/high/a.h is in a higher layer" libmvd/low/c.c libmvd/high/a.h
refuses "libmvd/high/a.h is in a higher layer" libmvd/low/c.c ../high/a.h
refuses "fftools/cmdutils.h is in a higher layer" libmvd/low/c.c fftools/cmdutils.h
refuses "libavutil/internal.h is not a public header" libmvd/low/c.c libavutil/internal.h
refuses "libmvd/high/a.h is not a public header" fftools/tool.c libmvd/high/a.h
refuses "include one another" libmvd/high/d.c a.h
refuses "its folder is not in order" libmvd/new/e.c

sound_tree
for n in $(seq 13); do put "libmvd/low/m$n.c" c.h; done
check || fail "14 modules: $(cat log)"
put libmvd/low/m14.h
! check || fail "passed with 15 modules"
says "more than 14 modules"
