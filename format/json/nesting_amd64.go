//go:build !purego

package json

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 //nolint:unused // the assembly reads it

// classify is [classifyPortable], with vector instructions where there are any.
//
//go:noescape
func classify(block *[blockSize]byte) (quotes, backslashes, opens, closes, lineEnds uint64)
