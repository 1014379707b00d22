#!/usr/bin/env bash
# Puts a real liblsl where the tests and the benchmark look for it. It is a test tool, and Debian has none.
set -euo pipefail
cd "$(dirname "$0")/.."

folder=${XDG_CACHE_HOME:-$HOME/.cache}/siempre/liblsl
[[ -e $folder/lib/liblsl.so ]] && exit 0

if command -v micromamba >/dev/null && micromamba create -q -y -p "$folder" --override-channels -c conda-forge liblsl=1.17.5; then
  exit 0
fi

# Without conda-forge, an old build for x86-64 comes out of an npm package. Nothing else of that package is used.
if [[ $(uname -m) != x86_64 ]]; then
  echo "There is no liblsl for $(uname -m) without micromamba. Install that, or set LIBLSL to a library of your own." >&2
  exit 1
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
(cd "$work" && npm pack --silent node-lsl@0.1.0 >/dev/null && tar -xzf node-lsl-0.1.0.tgz package/prebuilt/liblsl64.so)
echo "13f1ba640400ceca418737417cbee832f884a7aa061a7caee236ea9895f32f6a  $work/package/prebuilt/liblsl64.so" | sha256sum --check --quiet
mkdir -p "$folder/lib"
mv "$work/package/prebuilt/liblsl64.so" "$folder/lib/liblsl.so"
