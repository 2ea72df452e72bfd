#!/bin/sh
# usage: tidy.sh MODULE...   (from the repository's root; `make tidy` does that)
#
# `go mod tidy` ignores go.work, so it would try to download a module's siblings. Each go.mod is therefore pointed
# at their folders while it is tidied. The replaces cannot stay: `go install` refuses a module that has any.
set -eu
export GOWORK=off
prefix=github.com/clinker-go/clinker

add='' drop=''
for module; do
	add="$add -replace=$prefix/$module@v0.1.0=../$module"
	drop="$drop -dropreplace=$prefix/$module@v0.1.0"
done

for module; do
	echo "tidy $module"
	(
		cd "$module"
		trap 'go mod edit $drop' EXIT
		trap 'exit 130' INT TERM
		go mod edit $add
		go mod tidy
	)
done
