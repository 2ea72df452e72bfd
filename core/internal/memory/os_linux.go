package memory

import (
	"bytes"
	"os"
	"strconv"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// Zeroing a huge page takes a tenth of slowFault. It takes far longer where the kernel must compact memory first, or where
// a hypervisor takes free huge pages away from its guest. Small pages are the cheaper ones there.
const (
	slowFault      = 1500 * time.Microsecond
	mostSlowFaults = 2
)

var slowFaults atomic.Int32

// advise spares a large slab most of its page faults: by huge pages, or else by asking for all its small ones at once.
// That is not done to one so large that several workers will fill it. Both are only hints.
func advise(slab []byte) {
	if !takeHugePages(slab) && len(slab) >= hugePage/4 && len(slab) <= 2*hugePage {
		_ = unix.Madvise(slab, unix.MADV_POPULATE_WRITE)
	}
}

// takeHugePages asks for huge pages, for as long as those come quickly.
func takeHugePages(slab []byte) bool {
	if len(slab) < hugePage || slowFaults.Load() >= mostSlowFaults || unix.Madvise(slab, unix.MADV_HUGEPAGE) != nil {
		return false
	}
	first := int(-uintptr(unsafe.Pointer(&slab[0])) % hugePage)
	for at := first; at+hugePage <= len(slab); at += 8 * hugePage {
		start := time.Now()
		if slab[at] = 0; time.Since(start) > slowFault && slowFaults.Add(1) >= mostSlowFaults {
			_ = unix.Madvise(slab, unix.MADV_NOHUGEPAGE)
			return false
		}
	}
	return true
}

// discard frees the pages of some slabs. Unlike unmapping, several threads can do that at once.
func discard(slabs [][]byte) {
	for _, slab := range slabs {
		_ = unix.Madvise(slab, unix.MADV_DONTNEED)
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
