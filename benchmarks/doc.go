// Package benchmarks measures whole runs of Clinker. It exports nothing; see README.md for how to run it.
package benchmarks
