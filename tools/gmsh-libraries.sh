#!/bin/sh
# Usage: gmsh-libraries.sh PYTHON
# Installs the system libraries that gmsh lacks, or prints the command that does.
set -eu
python=$1
"$python" -c 'import gmsh' 2>/dev/null && exit 0

if command -v apt-get >/dev/null; then
    packages=$("$python" -c 'from ddbench.meshes.engine import DEBIAN_PACKAGES as p; print(p)')
    install="apt-get update && apt-get install -y --no-install-recommends $packages"
elif command -v dnf >/dev/null; then
    install="dnf install -y mesa-libGLU mesa-libGL libXrender libXcursor libXft libXinerama libgomp"
else
    "$python" -c 'import gmsh' 2>&1 | tail -n 1 >&2
    echo "gmsh needs the system libraries GLU, GL, Xrender, Xcursor, Xft, Xinerama and gomp." >&2
    exit 1
fi

if [ "$(id -u)" = 0 ]; then
    sh -c "$install"
elif sudo -n true 2>/dev/null; then
    sudo sh -c "$install"
else
    printf 'gmsh lacks system libraries. Run this, then try again:\n  sudo sh -c "%s"\n' "$install" >&2
    exit 1
fi
"$python" -c 'import gmsh'
