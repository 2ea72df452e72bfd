//go:build unix

package memory

import "golang.org/x/sys/unix"

func mapSlab(size int) ([]byte, error) {
	slab, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		advise(slab)
	}
	return slab, err
}

// unmapSlab can fail only for a range that is not mapped, and the pool passes no such range.
func unmapSlab(slab []byte) { _ = unix.Munmap(slab) }
