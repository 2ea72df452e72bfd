//go:build !unix

package main

import "os"

// peakBytes returns 0, since the system does not say how large a process that has ended was.
func peakBytes(*os.ProcessState) int64 { return 0 }
