#!/usr/bin/env bash
# Builds the image with buildah, which needs no engine, and runs the demo in it as an arbitrary user.
# Usage, as root: docker/try.sh [BASE_IMAGE]. Without one, a Debian 12 base is made by debootstrap from
# $DEBIAN_MIRROR. $PIP_CONFIG_FILE and $PIP_CERT, if set, are lent to the build and not kept in the image.
set -euo pipefail
cd "$(dirname "$0")/.."
export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
buildah() { command buildah --root "$work/images" --runroot "$work/run" "$@"; }

base=${1:-}
if [ -z "$base" ]; then
    debootstrap --variant=minbase bookworm "$work/debian" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >/dev/null
    container=$(buildah from scratch)
    buildah add --quiet "$container" "$work/debian" /
    buildah commit --quiet --rm "$container" debian-base
    base=localhost/debian-base
fi

buildah build --build-arg "BASE=$base" --tag opm-wellopt --file docker/Dockerfile \
    ${PIP_CONFIG_FILE:+--secret "id=pip,src=$PIP_CONFIG_FILE"} \
    ${PIP_CERT:+--secret "id=certificates,src=$PIP_CERT"} .

container=$(buildah from localhost/opm-wellopt)
install -d -o 4321 -g 4321 "$work/data"
# buildah run leaves out the image's entry point, so its init is named here.
inside() { buildah run --user 4321:4321 --volume "$work/data:/data" "$container" -- tini -s -- "$@"; }
inside opm-wellopt example demo demo
inside opm-wellopt optimize demo/study.toml -o result
test -s "$work/data/result/report.html"
echo "The demo ran in the image."
