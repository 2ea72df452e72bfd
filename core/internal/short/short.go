// Package short copies short texts without a call, and without a branch on their length, which a processor cannot guess.
package short

import "unsafe"

// Max is the length of the longest short text.
const Max = 16

// pageSize is the smallest of any system.
const pageSize = 4096

// Fits reports whether [Copy] can take s: it is short, and the bytes behind it lie on its own page, and so are mapped.
func Fits(s string) bool {
	return uint(len(s)-1) < Max && uintptr(unsafe.Pointer(unsafe.StringData(s)))%pageSize <= pageSize-Max
}

// Copy copies a text that [Fits] to the start of dst, and leaves the rest of dst arbitrary.
//
//go:norace
//go:nocheckptr
func Copy(dst *[Max]byte, s string) { *dst = *(*[Max]byte)(unsafe.Pointer(unsafe.StringData(s))) }
