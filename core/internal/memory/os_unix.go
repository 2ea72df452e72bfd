//go:build unix && !linux

package memory

import (
	"runtime"

	"golang.org/x/sys/unix"
)

func advise([]byte) {}

// Resident returns the process's resident bytes, now and at their peak. Without cgo these systems tell only the peak,
// so now is 0, which means that it cannot be measured.
func Resident() (now, peak int64) {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0, 0
	}
	if runtime.GOOS == "darwin" {
		return 0, int64(usage.Maxrss)
	}
	return 0, int64(usage.Maxrss) << 10
}

// discard leaves it to unmapping to free the pages.
func discard([][]byte) {}
