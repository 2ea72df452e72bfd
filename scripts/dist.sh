#!/bin/sh
# usage: dist.sh OS/ARCH...   (from the repository's root, once bin/clinker is built; `make dist` does that)
#
# Writes one archive of static binaries for each platform to dist/, and SHA256SUMS.
set -eu

# The archives take their version from the program, so that the two cannot disagree.
version=$(bin/clinker --version)
version=${version#clinker }

rm -rf dist
for platform; do
	os=${platform%/*} arch=${platform#*/}
	name=clinker_${version}_${os}_$arch
	echo "dist $name"
	mkdir -p "dist/$name"
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -ldflags='-s -w' -o "dist/$name/" \
		./cli/cmd/clinker ./cxl-cli/cmd/cxl
	cp -R LICENSE README.md docs examples "dist/$name/"
	rm -rf "dist/$name"/examples/*/out
	if [ "$os" = windows ]; then
		(cd dist && zip -qr "$name.zip" "$name")
	else
		tar -C dist -czf "dist/$name.tar.gz" "$name"
	fi
	rm -r "dist/$name"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum clinker_* >SHA256SUMS
else
	shasum -a 256 clinker_* >SHA256SUMS
fi
cat SHA256SUMS
