//go:build unix

package short

import (
	"os"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestNoTextIsReadBeyondItsPage(t *testing.T) {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 2*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	require.NoError(t, err)
	defer func() { require.NoError(t, unix.Munmap(pages)) }()
	require.NoError(t, unix.Mprotect(pages[size:], unix.PROT_NONE))
	for i := range size {
		pages[i] = byte(i)
	}
	for start := size - 3*Max; start < size; start++ {
		for n := range size - start + 1 {
			var dst [Max]byte
			s := unsafe.String(&pages[start], n)
			require.Equal(t, n > 0 && n <= Max && start+Max <= size, Fits(s))
			if Fits(s) {
				Copy(&dst, s)
				require.Equal(t, s, string(dst[:n]))
			}
		}
	}
}
