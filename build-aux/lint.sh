#!/bin/sh
# Lint the files in $FILES, or else all of ours. The arguments are the command
# that runs make in FFmpeg's build, where lint.mak checks the C and assembly.
set -eu
. build-aux/common.sh

files=${FILES:-$(list_files configure .ci build-aux "$OVERLAY_DIRECTORIES")}
sources='' scripts='' python='' typed=''
for file in $files; do
    [ -f "$file" ] || die "there is no file $file" "Give names relative to the project's root."
    case $file in
    *.c | *.h | *.asm) sources="$sources $file" ;;
    *.sh) scripts="$scripts $file" ;;
    tests/*.py) python="$python $file" ;;
    *.py) python="$python $file" typed="$typed $file" ;;
    *) ! head -n 1 "$file" | grep -q '^#!.*sh$' || scripts="$scripts $file" ;;
    esac
done

build-aux/packages.sh lint
[ -z "$python" ] || build-aux/packages.sh python-lint

status=0

# Tests, tools and examples stand above all layers.
layered=$(list_files fftools lib* | grep '\.[ch]$' | grep -v /tests/)
# shellcheck disable=SC2086 # a list of words
tools/mvd-check-layers.sh build-aux/layers.txt "$("$@" -s -f "$(pwd)/build-aux/lint.mak" list-public)" $layered || status=1

if [ -z "${FILES:-}" ] && ! tools/mvd-texi2md.py | cmp -s - doc/filters.md; then
    echo "doc/filters.md is out of date. Run: tools/mvd-texi2md.py >doc/filters.md" >&2
    status=1
fi

# shellcheck disable=SC2086 # lists of words
{
    [ -z "$sources" ] || "$@" -k -f "$(pwd)/build-aux/lint.mak" lint LINT_FILES="$sources" || status=1
    [ -z "$scripts" ] || shellcheck --external-sources --source-path=SCRIPTDIR $scripts || status=1
    [ -z "$python" ] || flake8 $python || status=1
    [ -z "$typed" ] || mypy --strict --cache-dir="$BUILD/mypy" $typed || status=1
}
[ $status = 0 ] || die "the linters found faults"
echo "The linters found nothing."
