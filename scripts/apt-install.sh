#!/bin/sh
# Installs those of the Debian packages that are not installed, and says so first. Fails where apt or the right to use it is lacking.
#
# usage: scripts/apt-install.sh PACKAGE...
set -eu

command -v apt-get >/dev/null || exit 1
for package; do
  shift
  [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || set -- "$@" "$package"
done
[ $# -gt 0 ] || exit 0

sudo=
[ "$(id -u)" -eq 0 ] || sudo=$(command -v sudo)

echo "kspshadow: installing missing packages with ${sudo:+sudo }apt-get: $*"
# One unreachable source need not stop the installation
$sudo apt-get -qq update || true
$sudo env DEBIAN_FRONTEND=noninteractive apt-get -q -y --no-install-recommends -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 install "$@"
