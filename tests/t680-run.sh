#!/usr/bin/env bash
# kspshadow run: the program gets its solver and its arguments, and the user gets its output, its status, and advice.
# shellcheck disable=SC2016 # the dollars are for the shells that the tests start
. tests/tap.sh
. tests/t680-programs/common.sh

run "$program" run -ksp_view -- "$app"
is "$status $(grep -c '^  type: shadow' <<<"$out") [$err]" "0 3 []" "an unchanged program solves with shadow"
run "$program" run -ksp_type idrs -ksp_idrs_s 3 -- "${launcher[@]}" -n 2 "$app" -ksp_view -options_left
is "$status $(grep -c '^  type: idrs' <<<"$out") $(grep -c 'no unused options' <<<"$out") [$err]" "0 3 1 []" "or with another type, on two ranks, reading every option"
run mpi 2 "$program" run -- "$app" -ksp_view
is "$status $(grep -c '^  type: shadow' <<<"$out") [$err]" "0 3 []" "mpiexec may also come first"
run "$program" run -prefix st_ -pc_type sor -ksp_view -- "$app" -own_prefix st_ -solves 1
is "$(grep '^  type: \(shadow\|sor\)' <<<"$out" | xargs) [$err]" "type: shadow type: sor []" "-prefix addresses a solver and its preconditioner"
run "$program" run -prefix ksp_ -- "$app" -ksp_type fgmres -pc_type ksp
is "$status [$err]" "0 []" "an inner solver counts as used"

unlike "$(readelf -d "$program")" 'NEEDED.*petsc' "run does not wait for PETSc's libraries to load"

words=('a b' "it's" '"q"' '$HOME;*' '' -- -help)
run "$program" run -- printf '[%s]' "${words[@]}"
is "$out" "$(printf '[%s]' "${words[@]}")" "arguments arrive unchanged"
run env PETSC_OPTIONS='-say "kept as it was" -ksp_type bcgs' "$program" run -- "$app" -ksp_view -solves 1
is "$(grep '^says\|^  type: [bs]' <<<"$out" | xargs)" "says [kept as it was] type: shadow" "PETSC_OPTIONS is added to"
run "$program" run -say "it's \$so" -- "$app"
is "$out" "says [it's \$so]" "a value with blanks arrives unchanged"
run "$program" run -say 'a "b"' -- "$app"
like "$status [$out] $err" '^2 \[\] kspshadow: PETSC_OPTIONS cannot hold' "and one that cannot is refused"
run "$program" run -- "$app" -dll_append "$(package --variable=plugin)"
is "$status [$err]" "0 []" "the program's own -dll_append does not displace ours"

# A library of the user's, which says that it has been loaded
echo '#include <stdio.h>
int PetscDLLibraryRegister_theirs(void) { return puts("theirs") < 0; }' >"$tmp/theirs.c"
compile "$tmp/theirs.c" "$tmp/libtheirs.so" -shared -fPIC
mkdir "$tmp/home"
for loaders in append prepend "append prepend"; do
  for loader in $loaders; do echo "-dll_$loader $tmp/libtheirs.so"; done >"$tmp/home/.petscrc"
  run env -C "$tmp/home" "$program" run -- "$app"
  is "$status $(grep -c -m1 theirs <<<"$out") [$err]" "0 1 []" "nor does ours displace one in .petscrc: $loaders"
done
head -n 1 "$tmp/home/.petscrc" >"$tmp/first" && tail -n 1 "$tmp/home/.petscrc" >"$tmp/second"
for file in first second; do
  run "$program" run -- "$app" -options_file "$tmp/$file"
  is "$status $(grep -c theirs <<<"$out") [$err]" "0 1 []" "both load beside an options file: $file"
done
run "$program" run -a_ksp_type shadow -- "$app" -own_prefix a_
is "$status [$err]" "0 []" "a type under the user's own prefix counts as used"
for folder in "with blanks" 'a "b", c'; do
  mkdir -p "$tmp/$folder"/{bin,lib} && cp "$program" "$tmp/$folder/bin" && cp -P "$BUILD"/lib/libkspshadow.so* "$tmp/$folder/lib"
  run "$tmp/$folder/bin/kspshadow" run -- "$app"
  is "$status [$err]" "0 []" "it works from the folder $folder"
done
is "$(echo in | "$program" run -- sh -c 'cat; echo err >&2; exit 7' 2>&1 | sed -n 1,2p | xargs; echo "${PIPESTATUS[1]}")" $'in err\n7' "the streams and the status pass through"

# advises REGEX NAME ARGUMENT...
advises() {
  run "$program" run "${@:3}"
  like "$status $(tail -n 1 <<<"$err")" "$1" "$2"
}
advises '^0 kspshadow: .*never used shadow.*own type, cgs.*run -all.*KSPSetFromOptions' "a program that sets its own type is told so" -- "$app" -own_type
advises '^0 kspshadow: .*gmres with the prefix flow_.*run -all.* Try -prefix flow_$' "and one with a prefix" -- "$app" -own_prefix flow_
advises '^0 kspshadow: .*never called KSPSolve' "and one that solves nothing" -- "$app" -solves 0
advises '^0 kspshadow: .*not a PETSc program' "and one without PETSc" -- true
advises '^1 kspshadow: .*another PETSc .*PETSC_DIR' "and one that fails before the plugin is loaded" -- false
advises '^[1-9][0-9]* kspshadow: .*did you mean shadow\?' "a mistyped solver gets the nearest" -ksp_type shadwo -- "$app"
advises "^[1-9][0-9]* kspshadow: .*no preconditioner 'jacobbi'; did you mean jacobi\?$" "and so does a preconditioner" -ksp_type gmres -pc_type jacobbi -- "$app"
advises '^127 kspshadow: cannot run .*/absent: No such file' "a missing program is named" -- "$tmp/absent"
advises '^126 kspshadow: cannot run ' "and one that cannot run" -- "$tmp"
advises '^2 kspshadow: run needs a program after --' "the -- is required" "$app" 3
advises '^2 kspshadow: -prefix needs an options prefix' "a prefix is one word" -prefix 'a b' -- true

if [[ -d /proc/self ]]; then
  run "$program" run -- "${leaver[@]}" 'ulimit -c 0; kill -SEGV $$'
  like "$status $err" '^139 kspshadow: the program was killed by signal 11' "a crash is reported"
  nothing_left "and leaves nothing behind"
  for signal in INT TERM; do
    interrupted $signal "$program" run -- "${leaver[@]}" wait
    like "$status $err" "^$((128 + $(kill -l $signal))) kspshadow: interrupted" "SIG$signal is reported"
    nothing_left "and leaves nothing behind"
  done
else
  skip "crashes and interrupts" "there is no /proc"
fi
done_testing
