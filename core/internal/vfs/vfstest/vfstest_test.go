package vfstest

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

func TestRebootKeepsOnlyWhatWasSynced(t *testing.T) {
	for name, tc := range map[string]struct {
		file, dir, early bool
		want             string
	}{
		"nothing":            {want: "old"},
		"contents":           {file: true, want: "old"},
		"name":               {dir: true, want: ""},
		"name, unasked":      {early: true, want: ""},
		"contents, and name": {file: true, dir: true, want: "new"},
	} {
		t.Run(name, func(t *testing.T) {
			root := t.TempDir()
			temp, target := filepath.Join(root, "temp"), filepath.Join(root, "target")
			require.NoError(t, os.WriteFile(target, []byte("old"), 0o644))
			m, err := NewMachine(root, 0)
			require.NoError(t, err)
			f, err := m.Create(temp, 0o644)
			require.NoError(t, err)
			_, err = f.Write([]byte("new"))
			require.NoError(t, err)
			require.NoError(t, m.Rename(temp, target))
			if tc.file {
				require.NoError(t, f.Sync())
			}
			if tc.dir {
				require.NoError(t, m.SyncDir(root))
			}
			require.NoError(t, m.Reboot(func(string) bool { return tc.early }))
			got, err := os.ReadFile(target)
			require.NoError(t, err)
			require.Equal(t, tc.want, string(got))
			require.NoFileExists(t, temp)
		})
	}
}

func TestShortWriteStrikesTheNthWriteOnly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	in := Inject(vfs.OS, ShortWrite, 2)
	f, err := in.Create(path, 0o644)
	require.NoError(t, err)
	for _, want := range []error{nil, io.ErrShortWrite, nil} {
		_, err = f.Write([]byte("abcd"))
		require.ErrorIs(t, err, want)
	}
	require.NoError(t, f.Close())
	got, err := vfs.ReadFile(in, path)
	require.NoError(t, err)
	require.Equal(t, "abcdababcd", string(got))
	op, _ := in.Struck()
	require.Equal(t, Op{3, "Write", path}, op)
	require.Zero(t, in.Held())
}
