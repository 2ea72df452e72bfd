package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

var processMemoryInfo = windows.NewLazySystemDLL("kernel32.dll").NewProc("K32GetProcessMemoryInfo")

// processMemoryCounters is PROCESS_MEMORY_COUNTERS.
type processMemoryCounters struct {
	size, _                    uint32
	peakWorkingSet, workingSet uintptr
	_                          [6]uintptr
}

// Resident returns the process's resident bytes, now and at their peak. Both are 0 where they cannot be measured.
func Resident() (now, peak int64) {
	var counters processMemoryCounters
	counters.size = uint32(unsafe.Sizeof(counters))
	ok, _, _ := processMemoryInfo.Call(uintptr(windows.CurrentProcess()), uintptr(unsafe.Pointer(&counters)), uintptr(counters.size))
	if ok == 0 {
		return 0, 0
	}
	return int64(counters.workingSet), int64(counters.peakWorkingSet)
}

// discard leaves it to unmapping to free the pages.
func discard([][]byte) {}
