#!/usr/bin/env bash
# What the library exports and needs, and the files that make install, uninstall and dist handle.
# .ci/check-install.sh goes on from here: it builds from the archive and links against the installation.
. tests/tap.sh

library=$BUILD/lib/libkspshadow.so
version=$(package --modversion)

# Other tests are using this build, so nothing may be remade
submake() {
  env -u MAKEFLAGS make --old-file=all "$@"
}

declared=$({ grep '^PETSC_EXTERN' include/kspshadow.h | grep -o 'KSPShadow[A-Za-z0-9]*(' | tr -d '(' && echo PetscDLLibraryRegister_kspshadow; } | sort)
exported=$(nm --dynamic --defined-only "$library" | awk '{ print $3 }' | sort)
is "$(comm -13 <(echo "$declared") <(echo "$exported"))" "" "the library exports only public names"
is "$(comm -23 <(echo "$declared") <(echo "$exported"))" "" "the library defines every public function"
like "$(readelf -d "$library")" "SONAME.*\[libkspshadow\.so\.0\.1\]" "the library has the soname of the first release"
needs() {
  readelf -d "$1" | sed -n 's/.*NEEDED.*\[\(.*\)\]/\1/p' | sort
}
petsc=$(ldd "$library" | awk '$1 ~ /^libpetsc/ { print $3 }')
is "$(comm -23 <(needs "$library") <(needs "$petsc") | grep -Ev '^(ld-|lib(petsc|mpi|m\.|c\.|gcc_s|pthread|asan|ubsan))')" "" \
  "it needs only PETSc and what PETSc needs"
is "$(sed -n 's/^version: //p' CITATION.cff)" "$version" "the citation file has the header's version"

stage="$tmp/staging area"
ok "make install" submake install DESTDIR="$stage" PREFIX=/opt/ksp
for file in bin/kspshadow libexec/kspshadow include/kspshadow.h lib/libkspshadow.so "lib/libkspshadow.so.$version" share/man/man1/kspshadow.1; do
  ok "it installs $file" test -s "$stage/opt/ksp/$file"
done
if has_fortran; then
  for file in include/kspshadow.mod include/kspshadow/finclude/kspshadow.h lib/libkspshadow_fortran.a; do
    ok "it installs $file" cmp "$BUILD/$file" "$stage/opt/ksp/$file"
  done
fi
# conda's pkg-config takes the prefix from where the file lies, unless that is not a folder named pkgconfig
cp "$stage/opt/ksp/lib/pkgconfig/kspshadow.pc" "$tmp"
is "$(PKG_CONFIG_PATH=$tmp pkg-config --variable=plugin kspshadow)" /opt/ksp/lib/libkspshadow.so "the pkg-config file names PREFIX, not DESTDIR"
like "$(ldd "$stage/opt/ksp/libexec/kspshadow")" "libkspshadow.* => $stage/" "the program finds the library beside it"
touch "$stage/opt/ksp/lib/other"
ok "make uninstall" submake uninstall DESTDIR="$stage" PREFIX=/opt/ksp
is "$(find "$stage" ! -type d)" "$stage/opt/ksp/lib/other" "it removes our files and no others"

ok "make dist" submake dist ARCHIVE="$tmp/archive.tar.gz"
contents=$(tar -tzf "$tmp/archive.tar.gz")
is "$(grep -v "^kspshadow-$version/" <<<"$contents")" "" "the archive unpacks into one folder"
like "$contents" '^[^/]*/LICENSE$' "it holds the licence"
unlike "$contents" '\.(o|so|pyc)$|/\.git/' "it holds no build products"
done_testing
