#!/bin/sh
# Installs the programs that some tests need, and that they skip without: PETSc with MPI, Chromium,
# LaTeX and a C compiler. For Debian; it needs root or sudo.
set -eu
packages="python3-petsc4py libopenblas0-pthread openmpi-bin chromium gcc"
packages="$packages texlive-latex-base texlive-latex-recommended"
dpkg -s $packages >/dev/null 2>&1 && exit 0
install="apt-get update -qq && apt-get install -y -qq --no-install-recommends $packages"
export DEBIAN_FRONTEND=noninteractive
if [ "$(id -u)" = 0 ]; then sh -c "$install"; else sudo -E sh -c "$install"; fi >/dev/null
