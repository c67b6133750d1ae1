#!/bin/sh
# Pack the build as a Debian package that shares no path with Debian's ffmpeg. The arguments are
# the command that runs make in FFmpeg's build.
set -eu
. build-aux/common.sh

PACKAGE=ffmpeg-mvd
PREFIX=/usr/lib/$PACKAGE

have dpkg || die "this system has no dpkg" "Use make install."
! configured_with SHARED || die "shared libraries could be mistaken for those of Debian's FFmpeg" \
    "Run ./configure without --enable-shared."
! configured_with NONFREE || die "a build with --enable-nonfree may not be passed on"
configured_with FFMVD || die "this build has no ffmvd" "Run ./configure without the options that disable it."
build-aux/packages.sh deb

umask 022
work=$(cd "$BUILD" && pwd)/deb
root=$work/debian/$PACKAGE
private=$root$PREFIX
documents=$root/usr/share/doc/$PACKAGE
version=$(cat VERSION)+ffmpeg$(cat "$BUILD/upstream/RELEASE")
architecture=$(dpkg --print-architecture)
rm -rf "$work"
mkdir -p "$root/DEBIAN" "$root/usr/bin" "$root/usr/share/man/man1" "$documents/doc/mvd" "$documents/examples"
trap 'rm -rf "$work"' EXIT

install_programs_and_libraries() {
    "$@" -s install install-man DESTDIR="$work/unused" BINDIR="$private/bin" LIBDIR="$private/lib" \
        INCDIR="$private/include" PKGCONFIGDIR="$private/lib/pkgconfig" >/dev/null
    sed -i -e "s|^prefix=.*|prefix=$PREFIX|" -e "s|^libdir=.*|libdir=$PREFIX/lib|" \
        -e "s|^includedir=.*|includedir=$PREFIX/include|" "$private"/lib/pkgconfig/*.pc
    for program in "$private"/bin/*; do
        name=${program##*/}
        case $name in ffmvd*) link=$name ;; *) link=$name-mvd ;; esac
        ln -s "..${PREFIX#/usr}/bin/$name" "$root/usr/bin/$link"
        [ ! -f "$BUILD/obj/doc/$name.1" ] || gzip -9n <"$BUILD/obj/doc/$name.1" >"$root/usr/share/man/man1/$link.1.gz"
    done
}

install_documents() {
    gzip -9n <"$BUILD/obj/doc/ffmvd-filters.1" >"$root/usr/share/man/man1/ffmvd-filters.1.gz"
    install -m 644 README.md LICENSE.md "$documents"
    install -m 644 doc/*.md doc/*.png "$documents/doc"
    install -m 644 doc/mvd/*.texi "$documents/doc/mvd"
    install -m 644 doc/examples/*.c "$documents/examples"
    cat LICENSE.md "$BUILD/upstream/LICENSE.md" >"$documents/copyright"
    ! bundles_x265 || install -m 644 "$BUILD/x265/src/COPYING" "$documents/copyright.x265"
}

write_control() {
    : >"$work/debian/control"
    depends=$(cd "$work" && dpkg-shlibdeps -O "$private"/bin/* 2>"$work/log") || die "dpkg-shlibdeps failed" "$(cat "$work/log")"
    cat >"$root/DEBIAN/control" <<END
Package: $PACKAGE
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-FFmpeg-MVD} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: ${depends#shlibs:Depends=}
Suggests: parallel
Section: video
Priority: optional
Description: FFmpeg with multiview video plus depth
 Codes stereo or three-view video and its depth into one H.264 or HEVC file,
 restores the views and renders new viewpoints. The programs are ffmvd,
 ffmpeg-mvd, ffprobe-mvd and ffplay-mvd; static libraries and headers are in
 $PREFIX.
END
}

install_programs_and_libraries "$@"
install_documents
write_control
package=$BUILD/${PACKAGE}_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zxz -z1 --build "$root" "$package" >/dev/null
echo "$package"
