#!/bin/sh
# usage: run-part.sh K N
# Runs part K of N from this folder. Set CLINKER if the binary is not on the PATH.
"${CLINKER:-clinker}" run pipeline.yaml --partition "$1/$2" --partition-by readings.meter --metrics-spool-dir out/spool
status=$?

# Exit 2 is a finished part with dead letters, which a scheduler must not take for a failure and run again.
[ "$status" -eq 2 ] && exit 0
exit "$status"
