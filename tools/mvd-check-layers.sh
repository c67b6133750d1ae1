#!/bin/sh
# Check the includes of C files against an order of folders; see build-aux/layers.txt in the project.
# Usage: mvd-check-layers.sh ORDER INSTALLED FILE...
# INSTALLED is a list of the public headers. The files are named from the root of the tree.
set -eu

order=$1 installed=$2
shift 2

# Print each fault to standard error, and each include within a folder as a pair of modules.
check() {
    awk -v order="$order" -v installed="$installed" -v limit=14 '
    function folder(path) { sub(/\/[^\/]*$/, "", path); return path }
    function module(path) { sub(/\.[ch]$/, "", path); return path }
    function fault(text)  { print text >"/dev/stderr"; failed = 1 }

    BEGIN {
        for (n = split(installed, names, " "); n; n--)
            public[names[n]]
        while ((getline <order) > 0) {
            if ($1 == "public")
                for (boundary = ++depth; NF > 1; NF--)
                    public[$NF]
            else if (NF && $1 !~ /^#/)
                rank[$1] = ++depth
        }
        for (i = 1; i < ARGC; i++) {
            ours[ARGV[i]]
            here = folder(ARGV[i])
            if (!(here in rank))
                fault(ARGV[i] ": its folder is not in " order ". Add it at its layer.")
            # The folders that FFmpeg has too are as large as it makes them.
            if (here ~ /mvd/ && !seen[module(ARGV[i])]++ && ++modules[here] == limit + 1)
                fault(here ": more than " limit " modules. Split it.")
        }
    }

    /^ *# *include *"/ {
        split($0, parts, "\"")
        here   = folder(FILENAME)
        header = parts[2] ~ /^(lib[a-z]+|fftools)\// ? parts[2] : here "/" parts[2]
        while (sub(/[^\/.]+\/\.\.\//, "", header))
            continue
        there = folder(header)
        place = FILENAME ":" FNR ": " header

        if (!(here in rank))
            next
        if (rank[here] < boundary && header ~ /^lib(av|sw)/ && !(header in public))
            fault(place " is not a public header.")
        else if (header ~ /^libmvd\// && here !~ /^libmvd(\/|$)/ && !(header in public))
            fault(place " is not a public header.")
        else if (there in rank && rank[there] < rank[here] && (header in ours || there == "fftools" && here !~ /^fftools/))
            fault(place " is in a higher layer.")
        else if (header in ours && there == here)
            print module(FILENAME), module(header)
    }

    END { exit failed }' "$@"
}

status=0
pairs=$(check "$@") || status=1
if ! circles=$(echo "$pairs" | tsort 2>&1 >/dev/null) || [ -n "$circles" ]; then
    printf 'These modules include one another:\n%s\n' "$circles" >&2
    status=1
fi
exit $status
