#!/usr/bin/env bash
# Runs the benchmarks for `make bench` and prints them as Markdown. The measurements and the plot stay in $BUILD/bench/results.
#
# PARTS chooses among the parts below, RANKS the numbers of ranks, and PCS the preconditioners of the large problems.
# MATRICES names a folder of Matrix Market files.
set -euo pipefail

programs=$BUILD/bench results=$BUILD/bench/results
read -ra parts <<<"${PARTS:-vectorwork scaling large corpus counts papers}"
read -ra rank_counts <<<"${RANKS:-1 2}"
read -ra launcher <<<"$MPIEXEC"
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
# What lets the tests share cores would make reductions dearer than users find them
unset OMPI_MCA_mpi_yield_when_idle OMPI_MCA_hwloc_base_binding_policy

tuned=("recirculating:m=225" "oblique" "indefinite:m=40" "anisotropic:m=225" "markov:m=250" "easy:m=66")
# Not used to choose the rules for the opening and for s
set_aside=("radial3d:m=44" "tilted:m=240" "boundary-layer:supg=1")

python=$(scripts/python-with.sh matplotlib || scripts/python-with.sh json) || {
  echo "kspshadow: make bench needs python3" >&2
  exit 1
}
if [[ -n ${MATRICES:-} && ! -d $MATRICES ]]; then
  echo "kspshadow: MATRICES=$MATRICES is not a folder" >&2
  exit 1
fi

# usage: measure FILE RANKS SYSTEM OPTION...
measure() {
  [[ ! -t 2 ]] || echo "$3 on $2 rank(s)" >&2
  "${launcher[@]}" -n "$2" "$programs/speed" -system "${@:3}" >>"$1" || echo "kspshadow: the benchmark of $3 failed; going on without it" >&2
}

part_vectorwork() {
  printf '## Vector work\n\n'
  "$programs/vectorwork"
  printf '\n## Vector work in cache\n\n'
  "$programs/vectorwork" -cache
}

part_scaling() {
  printf '## Scaling with the size\n\n'
  "$programs/vectorwork" -scaling
}

part_large() {
  local ranks problem
  for ranks in "${rank_counts[@]}"; do
    : >"$results/large-$ranks.tsv"
    for problem in "${tuned[@]}" "${set_aside[@]}"; do
      measure "$results/large-$ranks.tsv" "$ranks" "gallery:$problem" -pcs "${PCS:-none,jacobi,sor,ilu,gamg,hypre}"
    done
    printf '## Large problems on %s rank(s)\n\n' "$ranks"
    "$python" benchmarks/report.py speed "$results/large-$ranks.tsv"
    echo
  done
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
  : >"$results/counts.tsv"
  for file in "${matrices[@]}"; do measure "$results/counts.tsv" 1 "$file" -pcs none,ilu -count; done
  printf '## Corpus: systems solved\n\n'
  "$python" benchmarks/report.py counts "$results/counts.tsv"
}

part_corpus() {
  local ranks
  has_matrices corpus || return 0
  for ranks in "${rank_counts[@]}"; do
    : >"$results/corpus-$ranks.tsv"
    for file in "${matrices[@]}"; do measure "$results/corpus-$ranks.tsv" "$ranks" "$file" -pcs none,ilu; done
    printf '## Corpus on %s rank(s)\n\n' "$ranks"
    "$python" benchmarks/report.py speed "$results/corpus-$ranks.tsv"
    echo
  done
}

part_papers() {
  printf '## Figures of the papers\n\n'
  "$programs/papers" -seeds 1 ${MATRICES:+-matrices "$MATRICES"}
}

for part in "${parts[@]}"; do
  [[ $(type -t "part_$part") == function ]] || {
    echo "kspshadow: PARTS may name vectorwork, scaling, large, corpus, counts and papers, not $part" >&2
    exit 1
  }
done
mkdir -p "$results"
for part in "${parts[@]}"; do
  "part_$part"
  echo
done

shopt -s nullglob
timings=("$results"/large-[1].tsv "$results"/corpus-[1].tsv)
if [[ ${#timings[@]} -gt 0 ]] && scripts/python-with.sh matplotlib >/dev/null; then
  "$python" benchmarks/report.py plot "${timings[@]}" >"$results/speed.svg"
  echo "The plot is $results/speed.svg"
fi
