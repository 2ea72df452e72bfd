package memory

import "unsafe"

// Cast views a slab as a slice of T, which must hold no pointers. Keep the slab itself to free it.
func Cast[T any](slab []byte) []T {
	var zero T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(slab))), len(slab)/int(unsafe.Sizeof(zero)))
}
