#!/bin/sh
# Usage: typecheck.sh PYTHON
# Strict types, and the contracts on imports. Both tools must see the five packages under their
# namespace, which a link to the checkout gives them.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
python=$("$1" -c 'import sys; print(sys.executable)')
mkdir -p "$root/.mypy_cache/namespace"
cd "$root/.mypy_cache/namespace"
mkdir -p ddbench
for package in cases meshes reports solvers suite; do
    ln -sfn "$root/$package" "ddbench/$package"
done
"$python" -m mypy --config-file "$root/pyproject.toml" \
    -p ddbench.cases -p ddbench.meshes -p ddbench.reports -p ddbench.solvers -p ddbench.suite
"$(dirname "$python")/lint-imports" --no-cache --no-logo "$root/pyproject.toml"
