package memory

import (
	"bytes"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// advise asks for huge pages, which spare a large slab most of its page faults. It is only a hint.
func advise(slab []byte) {
	if len(slab) >= hugePage {
		_ = unix.Madvise(slab, unix.MADV_HUGEPAGE)
	}
}

// Resident returns the process's resident bytes, now and at their peak. Both are 0 where they cannot be measured.
// It reads the status file because getrusage would report the peak of the parent process.
func Resident() (now, peak int64) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		return 0, 0
	}
	field := func(name string) int64 {
		_, rest, _ := bytes.Cut(status, []byte(name))
		digits, _, _ := bytes.Cut(rest, []byte("kB"))
		kilobytes, _ := strconv.ParseInt(string(bytes.TrimSpace(digits)), 10, 64)
		return kilobytes << 10
	}
	return field("VmRSS:"), field("VmHWM:")
}
