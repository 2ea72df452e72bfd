#!/bin/sh
# Runs the four parts under GNU parallel. After a failure, `./parallel.sh --resume-failed` runs only what is missing.
mkdir -p out
exec parallel --joblog out/parts.log "$@" ./run-part.sh {} 4 ::: 1 2 3 4
