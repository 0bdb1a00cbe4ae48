#!/bin/sh
# Prints a Python that has the modules, or fails. Debian's packages serve only Debian's Python, which need not be the first on PATH.
#
# usage: scripts/python-with.sh MODULE...
for python in python3 /usr/bin/python3; do
  "$python" -c 'import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, sys.argv[1:])))' "$@" 2>/dev/null && command -v "$python" && exit 0
done
exit 1
