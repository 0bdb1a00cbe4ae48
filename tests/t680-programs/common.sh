# shellcheck shell=bash disable=SC2034,SC2154
# What the tests of run and compare -- PROGRAM share: $program, $app, and an empty $TMPDIR and working folder to find litter in.

program=$(realpath "$BUILD/bin/kspshadow")
app="$tmp/it's an \"app\""
read -ra launcher <<<"$MPIEXEC"
# shellcheck disable=SC2046 # several flags
ok "the user's program compiles" compile tests/t680-programs/app.c "$app" -Iconfig $(package --variable=petsc_cflags) $(package --variable=petsc_libs) || done_testing
mkdir "$tmp/scratch"
export TMPDIR=$tmp/scratch

# A script that writes the ids of two processes, one of them in a session of its own, and then does what its argument says
# shellcheck disable=SC2016
leaver=(sh -c 'sleep 300 & one=$!; setsid sleep 300 & echo $one $! >"$0.new"; mv "$0.new" "$0"; eval "$1"' "$tmp/ids")

# nothing_left NAME: neither those processes nor a folder of ours
nothing_left() {
  local id left=
  for id in $(cat "$tmp/ids" || echo none); do
    if [[ $id == none ]] || kill "$id" 2>/dev/null; then left+=" $id"; fi
  done
  rm -f "$tmp/ids"
  is "$left$(find "$TMPDIR" -name 'kspshadow.*')" "" "$1"
}

# interrupted SIGNAL COMMAND...: like run, but sends the signal once the script above has started
interrupted() {
  local id
  # A shell starts its background jobs with SIGINT ignored
  perl -e '$SIG{INT} = "DEFAULT"; exec @ARGV' "${@:2}" 2>"$tmp/err" </dev/null &
  id=$!
  while [[ ! -e $tmp/ids ]] && kill -0 $id; do sleep 0.05; done
  kill "-$1" $id
  status=0
  wait $id 2>/dev/null || status=$?
  err=$(cat "$tmp/err")
}

# build_three: compiles the simulation with three solvers as $three
build_three() {
  three=$tmp/three
  # shellcheck disable=SC2046 # several flags
  ok "the user's simulation compiles" compile tests/t680-programs/three.c "$three" -Iconfig $(package --variable=petsc_cflags) $(package --variable=petsc_libs)
}

# agree A B: says whether two numbers have the same seven digits
agree() {
  awk -v a="$1" -v b="$2" 'BEGIN { print (b + 0 > 0 && (a - b) ^ 2 <= (1e-7 * b) ^ 2 ? "agree" : a " is not " b) }'
}

# python_for_build: prints a Python whose petsc4py can load this build, if there is one
python_for_build() {
  local python
  python=$(python_with petsc4py) && [[ ${CFLAGS:-} != *-fsanitize=* ]] &&
    "$program" run -- "$python" -c 'from petsc4py import PETSc' 2>&1 | grep -q KSPSolve && echo "$python"
}
