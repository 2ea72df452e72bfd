//go:build unix

package outfile

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTenThousandFilesNeedUnder64Descriptors(t *testing.T) {
	tree{}.enter(t)
	var limit syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 64, Max: limit.Max}))
	defer func() { require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit)) }()
	var records strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&records, "%d@%d/%d ", i, i%200, i%10_000)
	}
	require.NoError(t, run(t, "{source_path}", Options{}, records.String()))
	got := read(t)
	require.Len(t, got, 10_000)
	require.Equal(t, "H[207,10207]", got["7/207"])
}
