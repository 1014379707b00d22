#!/usr/bin/env bash
# Installs the committed package outside the checkout, from a tarball and from a git URL, and runs the demo.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

tarball=$(npm pack --silent --ignore-scripts "$checkout" | tail -n 1)
for source in "$work/$tarball" "git+file://$checkout"; do
  prefix=$(mktemp -d -p "$work")
  npm install --global --install-links --prefix "$prefix" --no-audit --no-fund --loglevel=error "$source"
  "$prefix/bin/siempre" demo --takes "$prefix/takes" </dev/null
done
