#!/usr/bin/env bash
# Installs the Debian packages that the whole test suite and the benchmarks use.
set -euo pipefail

packages=(
  build-essential git procps python3 python3-numpy python3-scipy time
  libportaudio2 libasound2-dev libasound2-plugins pulseaudio pulseaudio-utils jackd2
  libltc-dev ffmpeg sox sndfile-programs mediainfo tmux liblo-tools nats-server rsync praat asc-music
  iproute2 util-linux libxdf-dev zsh fish libxml2-utils python3-pandas
  gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-plugins-bad
)

if [[ $(dpkg-query -W -f '${db:Status-Abbrev}\n' "${packages[@]}" 2>/dev/null | grep -c '^ii') -ge ${#packages[@]} ]]; then
  exit 0
fi
as_root=(env DEBIAN_FRONTEND=noninteractive)
[[ $EUID -eq 0 ]] || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${packages[@]}"
