package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func mapSlab(size int) ([]byte, error) {
	address, err := windows.VirtualAlloc(0, uintptr(size), windows.MEM_COMMIT|windows.MEM_RESERVE, windows.PAGE_READWRITE)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&address)), size), nil
}

// unmapSlab can fail only for a range that is not mapped, and the pool passes no such range.
func unmapSlab(slab []byte) {
	_ = windows.VirtualFree(uintptr(unsafe.Pointer(&slab[0])), 0, windows.MEM_RELEASE)
}
