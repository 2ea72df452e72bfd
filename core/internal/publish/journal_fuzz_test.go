package publish

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// The input is read as it is, and again with each line framed, since no fuzzer would guess the checksums.
func FuzzJournal(f *testing.F) {
	const start = "clinker-journal 1\nrun \"id\" 7 \"host\" \"execution\" \"now\"\n"
	f.Add([]byte(start + "folder \"../b\"\nfile 0 \"a.csv\" 3\nfile 1 \"b.csv\" 0\ncommit 2\n"))
	f.Add([]byte(start + "file 0 \"../a.csv\" 3\ncommit 1\n"))
	f.Add([]byte(start + "home \"..\"\nfile 1 \"a\" 1\n"))
	f.Add([]byte("clinker-journal 2\n"))
	f.Add(appendRecord(owner{id: "id"}.header(), commitFormat, 0))
	f.Fuzz(func(t *testing.T, data []byte) {
		var framed []byte
		for line := range bytes.Lines(data) {
			framed = appendFrame(framed, bytes.TrimSuffix(line, []byte("\n")))
		}
		for _, text := range [][]byte{data, framed} {
			j, err := parseJournal(text)
			if err != nil {
				require.ErrorIs(t, err, errVersion)
			}
			for _, e := range j.files {
				require.True(t, e.folder >= 0 && e.folder <= len(j.folders), e)
				require.Equal(t, filepath.FromSlash("/out"), filepath.Dir(filepath.Join("/out", e.name)), e)
			}
			if j.sealed {
				cut, _ := parseJournal(text[:len(text)-1])
				longer, _ := parseJournal(append(bytes.Clone(text), 'x'))
				require.False(t, cut.sealed || longer.sealed)
			}
		}
	})
}
