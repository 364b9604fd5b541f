#!/bin/sh
# One night, in the current folder and Python: track the commit with asv, publish the site, and gate
# against the last good night. Everything to keep from night to night is under .asv.
# With ACCEPT=1, tonight becomes the last good night whatever the gate says.
set -eu
tonight=$PWD/.asv/tonight
good=$PWD/.asv/last-good
rm -rf "$tonight"
machine=${ASV_MACHINE:-$(uname -n)}
asv machine --yes --machine "$machine" >/dev/null
status=0
DDBENCH_RESULTS=$tonight asv run --machine "$machine" --python=same \
    --set-commit-hash "$(git rev-parse HEAD)" --show-stderr || status=1
asv publish
if [ -d "$good" ]; then
    ddbench compare "$good" "$tonight" --markdown "$tonight/compare.md" --junit "$tonight/compare.xml" || status=1
    ddbench report "$tonight" "$good"
else
    ddbench report "$tonight"
fi
if [ "$status" = 0 ] || [ "${ACCEPT:-0}" = 1 ]; then
    rm -rf "$good.new"
    cp -R "$tonight" "$good.new"
    rm -rf "$good"
    mv "$good.new" "$good"
fi
exit "$status"
