#!/usr/bin/env bash
# Runs the benchmarks for `make bench` and prints them as Markdown. The measurements and the plot stay in $BUILD/bench/results.
#
# PARTS chooses among the parts below, and RANKS the numbers of ranks. MATRICES names a folder of Matrix Market files.
set -euo pipefail

programs=$BUILD/bench results=$BUILD/bench/results
read -ra parts <<<"${PARTS:-vectorwork scaling large corpus papers}"
read -ra rank_counts <<<"${RANKS:-1 2}"
read -ra mpiexec <<<"$MPIEXEC"
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

tuned=(recirculating oblique indefinite anisotropic markov easy)
# Not looked at while the policy was tuned
set_aside=("radial3d:m=48" "tilted:m=280" "boundary-layer:supg=1")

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
  "${mpiexec[@]}" -n "$2" "$programs/speed" -system "${@:3}" >>"$1"
}

part_vectorwork() {
  printf '## Vector work\n\n'
  "$programs/vectorwork"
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
      measure "$results/large-$ranks.tsv" "$ranks" "gallery:$problem" -pcs none,jacobi,sor,ilu,gamg,hypre
    done
    printf '## Large problems on %s rank(s)\n\n' "$ranks"
    "$python" benchmarks/report.py speed "$results/large-$ranks.tsv"
    echo
  done
}

# The files that are real, square systems: not right-hand sides, and not complex
corpus_files() {
  local file
  for file in "$MATRICES"/*.mtx "$MATRICES"/*.mtx.gz; do
    [[ -f $file && $file != *_b.mtx* ]] || continue
    grep -qi 'coordinate *\(real\|integer\)' <(gzip -dcf "$file" 2>/dev/null | head -n 1) && printf '%s\0' "$file"
  done
}

part_corpus() {
  local files file ranks
  if [[ -z ${MATRICES:-} ]]; then
    echo "No corpus: set MATRICES to a folder of Matrix Market files."
    return
  fi
  mapfile -d '' files < <(corpus_files)
  : >"$results/counts.tsv"
  for file in "${files[@]}"; do measure "$results/counts.tsv" 1 "$file" -pcs none,ilu -count; done
  printf '## Corpus: systems solved\n\n'
  "$python" benchmarks/report.py counts "$results/counts.tsv"
  for ranks in "${rank_counts[@]}"; do
    : >"$results/corpus-$ranks.tsv"
    for file in "${files[@]}"; do measure "$results/corpus-$ranks.tsv" "$ranks" "$file" -pcs none,ilu; done
    printf '\n## Corpus on %s rank(s)\n\n' "$ranks"
    "$python" benchmarks/report.py speed "$results/corpus-$ranks.tsv"
  done
}

part_papers() {
  printf '## Figures of the papers\n\n'
  "$programs/papers" -seeds 1 ${MATRICES:+-matrices "$MATRICES"}
}

for part in "${parts[@]}"; do
  [[ $(type -t "part_$part") == function ]] || {
    echo "kspshadow: PARTS may name vectorwork, scaling, large, corpus and papers, not $part" >&2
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
