#!/usr/bin/env bash
# Runs the benchmarks for `make bench` and prints them as Markdown.
# Each table stays as PART.md, beside the measurements, in $BUILD/bench/results.
#
# docs/performance.md describes the settings.
set -euo pipefail

programs=$BUILD/bench results=$BUILD/bench/results failures=$BUILD/bench/results/failures
read -ra parts <<<"${PARTS:-untuned symmetric vectorwork corpus counts sequences varying programs setups network papers}"
read -ra rank_counts <<<"${RANKS:-1 2}"
read -ra launcher <<<"$MPIEXEC"
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
# What lets the tests share cores would make reductions dearer than users find them
unset OMPI_MCA_mpi_yield_when_idle OMPI_MCA_hwloc_base_binding_policy MPIR_CVAR_CH4_PROGRESS_THROTTLE

large=("recirculating:m=225" "oblique" "indefinite:m=40" "anisotropic:m=225" "markov:m=250" "easy:m=66" "radial3d:m=44" "tilted:m=240" "boundary-layer:supg=1")
# Kept out of all tuning: run these for the final figures only
unseen=(oseen radiation plate graph)
[[ -z ${PROBLEMS:-} ]] || read -ra large <<<"$PROBLEMS"
plotted=long-steps,short-steps,sources-3d
export PYTHONDONTWRITEBYTECODE=1

python=$(scripts/python-with.sh matplotlib || scripts/python-with.sh json) || {
  echo "kspshadow: make bench needs python3" >&2
  exit 1
}
if [[ -n ${MATRICES:-} && ! -d $MATRICES ]]; then
  echo "kspshadow: MATRICES=$MATRICES is not a folder" >&2
  exit 1
fi

# usage: measure RANKS PROGRAM OPTION...
measure() {
  [[ ! -t 2 ]] || echo "${*:2} on $1 rank(s)" >&2
  "${launcher[@]}" -n "$1" "$programs/$2" "${@:3}" || { echo "kspshadow: this benchmark failed: ${*:2}" >&2 && false; }
}

# A crash must not cost the other figures, nor vanish from their means unnoticed.
# usage: race RANKS PROGRAM OPTION...
race() {
  measure "$@" ${SOLVERS:+-solvers "$SOLVERS"} || echo "${*:2} on $1 rank(s)" >>"$failures"
}

# The counts of PETSc's solvers do not change with ours, so they are kept until the benchmark or an input changes.
# usage: reference PROGRAM OPTION...
reference() {
  local kept
  kept=$results/reference/$({ cat "$BUILD/settings" "benchmarks/$1.c" benchmarks/support/*.c src/tool/gallery/*.c && printf '%s\n' "$@" &&
    for word; do [[ ! -f $word ]] || cat "$word"; done; } | cksum | tr ' ' -).tsv
  if [[ ! -f $kept && -z ${ALONE:-} ]]; then
    if measure 1 "$@" -count -solvers none >"$kept.new"; then mv "$kept.new" "$kept"; else echo "PETSc's solvers in $*" >>"$failures"; fi
  fi
  [[ ! -f $kept ]] || cat "$kept"
}

# usage: report TITLE KIND FILE
report() {
  printf '## %s\n\n' "$1"
  "$python" benchmarks/report.py "${@:2}"
  echo
}

# usage: plot KIND FILE...
plot() {
  [[ $# -gt 1 ]] && scripts/python-with.sh matplotlib >/dev/null || return 0
  "$python" benchmarks/report.py "plot-$1" "${@:2}" >"$results/$1.svg"
  echo "The plot is $results/$1.svg"
}

part_vectorwork() {
  printf '## Vector work\n\n'
  "$programs/vectorwork"
  printf '\n## Vector work in cache\n\n'
  "$programs/vectorwork" -cache
}

part_against() {
  [[ -f ${AGAINST:-}/build/lib/libkspshadow.so ]] || { echo "kspshadow: AGAINST must name another checkout, in which make has run" >&2 && false; }
  printf '## Vector work against another build\n\n'
  "$programs/vectorwork" -against "$AGAINST/build/lib/libkspshadow.so" ${REPEATS:+-repeats "$REPEATS"}
}

part_scaling() {
  printf '## Scaling with the size\n\n'
  "$programs/vectorwork" -scaling
}

# usage: race_gallery NAME TITLE PCS PROBLEM...
race_gallery() {
  local ranks problem
  for ranks in "${rank_counts[@]}"; do
    for problem in "${@:4}"; do race "$ranks" speed -system "gallery:$problem" -pcs "${PCS:-$3}"; done >"$results/$1-$ranks.tsv"
    report "$2 on $ranks rank(s)" speed "$results/$1-$ranks.tsv"
  done
}

# The half of the family that is kept out of tuning
part_untuned() {
  {
    race 1 yardstick -race -judging -groups small,medium -to 52
    SOLVERS=${SOLVERS:-shadow,idrs,gbicgstab} race 1 yardstick -race -judging -groups large
    race 1 yardstick -race -judging -groups sequences -to 30
    race 1 yardstick -race -judging -groups varying
  } >"$results/untuned.tsv"
  report "Systems kept out of tuning" family "$results/untuned.tsv"
  plot speed "$results/untuned.tsv"
}

part_symmetric() {
  local problem
  for problem in oblique:m=40,wind=0 anisotropic:m=200,eps=0.3,wind=0 easy:m=50,step=5,wind=0; do
    race 1 speed -system "gallery:$problem,rhs=random" -pcs "${PCS:-jacobi,icc,gamg}" -rival cg
  done >"$results/symmetric.tsv"
  report "Symmetric positive definite systems against cg" speed "$results/symmetric.tsv"
}

part_large() {
  race_gallery large "Large problems" none,jacobi,sor,ilu,gamg,hypre "${large[@]}"
}

# Without multigrid, which would have to be told about the fields
part_unseen() {
  race_gallery unseen "Large problems kept out of all tuning" none,jacobi,sor,ilu "${unseen[@]}"
}

# The real sparse matrices: no right-hand sides, and nothing complex
matrices=()
for file in ${MATRICES:+"$MATRICES"/*.mtx "$MATRICES"/*.mtx.gz}; do
  [[ -f $file && $file != *_b.mtx* ]] || continue
  if grep -qi 'coordinate *\(real\|integer\)' <(gzip -dcf "$file" 2>/dev/null | head -n 1); then matrices+=("$file"); fi
done

has_matrices() {
  [[ ${#matrices[@]} -gt 0 ]] && return
  echo "Skipped $1: MATRICES names no folder with real Matrix Market files."
  return 1
}

part_counts() {
  has_matrices counts || return 0
  for file in "${matrices[@]}"; do
    race 1 speed -system "$file" -pcs none,ilu -count -alone
    reference speed -system "$file" -pcs none,ilu
  done >"$results/counts.tsv"
  report "Corpus: systems solved" counts "$results/counts.tsv"
}

part_corpus() {
  local ranks
  has_matrices corpus || return 0
  for ranks in "${rank_counts[@]}"; do
    for file in "${matrices[@]}"; do race "$ranks" speed -system "$file" -pcs none,ilu; done >"$results/corpus-$ranks.tsv"
    report "Corpus on $ranks rank(s)" speed "$results/corpus-$ranks.tsv"
  done
}

# The generated sequences, and then each matrix whose NAME_b file has several columns. SEQUENCES may name either.
# usage: race_sequences FILE OPTION...
race_sequences() {
  local name file rhs chosen=${SEQUENCES:+,$SEQUENCES,}
  {
    for name in $("$programs/sequences" -list); do
      [[ -z $chosen || $chosen == *",$name,"* ]] || continue
      race 1 sequences -name "$name" "${@:2}"
      reference sequences -name "$name"
    done
    for file in "${matrices[@]}"; do
      name=${file##*/} rhs=${file%.mtx*}_b.mtx${file##*.mtx}
      [[ -f $rhs && (-z $chosen || $chosen == *",${name%.mtx*},"*) ]] || continue
      [[ $(gzip -dcf "$rhs" | awk '!/^%/ && NF && !seen++ { print $2 + 0 }') -gt 1 ]] || continue
      race 1 sequences -system "$file" -rhs "$rhs" "${@:2}"
      reference sequences -system "$file" -rhs "$rhs"
    done
  } >"$1"
}

part_sequences() {
  race_sequences "$results/sequences.tsv"
  report Sequences sequences "$results/sequences.tsv"
}

part_sequence-counts() {
  race_sequences "$results/sequence-counts.tsv" -count -alone
  report "Sequences: products" sequences "$results/sequence-counts.tsv"
}

# Counts do not depend on the machine, so this part writes the manual's own picture
part_sequence-plot() {
  scripts/python-with.sh matplotlib >/dev/null || { echo "kspshadow: the plot needs Python 3 with matplotlib" >&2 && false; }
  SEQUENCES=${SEQUENCES:-$plotted} race_sequences "$results/sequence-plot.tsv" -count -alone
  "$python" benchmarks/report.py plot-sequences "$results/sequence-plot.tsv" >"$results/sequence-plot.svg"
  mv "$results/sequence-plot.svg" docs/sequences.svg
  echo "The plot is docs/sequences.svg"
}

# Counts only. SOLVERS names the solvers to compare, and JUDGING chooses the part of the family that is kept out of tuning.
part_yardstick() {
  local file options=(${JUDGING:+-judging} ${REPEATS:+-clock "$REPEATS"})
  {
    SOLVERS=${SOLVERS:-shadow,idrs,gbicgstab} race 1 yardstick "${options[@]}"
    for file in "${matrices[@]}"; do SOLVERS=${SOLVERS:-shadow,idrs,gbicgstab} race 1 yardstick -system "$file" "${options[@]}"; done
  } >"$results/yardstick.tsv"
  printf '## The yardstick\n\n'
  "$python" benchmarks/yardstick.py compare "$results/yardstick.tsv"
  [[ -z ${REPEATS:-} ]] || { echo && "$python" benchmarks/yardstick.py check "$results/yardstick.tsv"; }
}

part_varying() {
  race 1 varying >"$results/varying.tsv"
  report "Preconditioners that vary" varying "$results/varying.tsv"
}

part_programs() {
  printf '## Whole programs\n\n'
  "$python" benchmarks/programs.py "$BUILD" --only "${PROGRAMS:-}" ${REPEATS:+--repeats "$REPEATS"} ${SOLVERS:+--solvers "$SOLVERS"} ${ALONE:+--alone}
}

part_takeover() {
  printf '## Whole programs under run -all\n\n'
  "$python" benchmarks/takeover.py "$BUILD" examples --only "${PROGRAMS:-}" ${REPEATS:+--repeats "$REPEATS"}
  printf '\n## Poor choices under tune\n\n'
  "$python" benchmarks/takeover.py "$BUILD" tune --only "${PROGRAMS:-}" ${REPEATS:+--repeats "$REPEATS"}
}

part_setups() {
  local ranks
  for ranks in "${rank_counts[@]}"; do
    printf '## Keeping the preconditioner on %d rank(s)\n\n' "$ranks"
    "$python" benchmarks/setups.py "$BUILD" --launcher "$MPIEXEC -n $ranks" --only "${SETUPS:-}" ${REPEATS:+--repeats "$REPEATS"}
    echo
  done
}

part_setup-plot() {
  scripts/python-with.sh matplotlib >/dev/null || { echo "kspshadow: the plot needs Python 3 with matplotlib" >&2 && false; }
  "$python" benchmarks/setups.py "$BUILD" --plot --only "${SETUPS:-gray-scott-lu,sweep-mumps}" >"$results/setup-plot.svg"
  mv "$results/setup-plot.svg" docs/setups.svg
  echo "The plot is docs/setups.svg"
}

part_network() {
  printf '## Slow networks\n\n'
  measure 2 network ${REPEATS:+-repeats "$REPEATS"} >"$results/network.tsv"
  "$python" benchmarks/network.py "$results/network.tsv"
}

# Replaces the last section of the manual's page
part_network-page() {
  part_network | tee "$results/network.md"
  { sed '/^## Results$/q' docs/networks.md && echo && cat "$results/libraries.md" && sed 1d "$results/network.md"; } >"$results/networks.md"
  mv "$results/networks.md" docs/networks.md
}

part_papers() {
  printf '## Figures of the papers\n\n'
  "$programs/papers" -seeds 1 ${MATRICES:+-matrices "$MATRICES"}
}

for part in "${parts[@]}"; do
  [[ $(type -t "part_$part") == function ]] || {
    echo "kspshadow: PARTS may name $(compgen -A function part_ | sed 's/part_//' | xargs), not $part" >&2
    exit 1
  }
done
mkdir -p "$results/reference"
: >"$failures"
"$programs/libraries" | tee "$results/libraries.md"
echo
for part in "${parts[@]}"; do
  start=$SECONDS
  "part_$part" | tee "$results/$part.md"
  printf '\nThe part %s took %d s.\n\n' "$part" $((SECONDS - start))
done

[[ ! -s $failures ]] || {
  printf '\nThese ended in an error, and are missing from the tables:\n\n'
  sed 's/^/- /' "$failures"
  exit 1
}
