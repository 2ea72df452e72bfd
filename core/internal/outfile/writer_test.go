package outfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

func someRecords(n int) []string {
	random := rand.New(rand.NewPCG(1, 2))
	records := make([]string, n)
	for i := range records {
		records[i] = fmt.Sprintf("%d;item-%d;%x", i, random.IntN(50), random.Uint32())
	}
	return records
}

func decompress(t *testing.T, ext, data string) string {
	var r io.Reader = strings.NewReader(data)
	var err error
	switch ext {
	case ".gz":
		r, err = gzip.NewReader(r)
	case ".zst":
		r, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	}
	require.NoError(t, err)
	plain, err := io.ReadAll(r)
	require.NoError(t, err)
	return string(plain)
}

func TestBytesDoNotDependOnBatching(t *testing.T) {
	records := someRecords(40_000)
	for _, ext := range []string{".txt", ".gz", ".zst"} {
		tree{}.enter(t)
		require.NoError(t, run(t, "{source_file}"+ext, Options{}, strings.Join(records, " ")))
		want := read(t)["merged"+ext]
		require.True(t, "H["+strings.Join(records, ",")+"]" == decompress(t, ext, want), ext)
		for _, size := range []int{1, 1000, 1700, len(records)} {
			set := begin(t)
			w := start(t, set, "o"+ext, Options{})
			require.NoError(t, w.WriteBlock(nil, 0))
			for batch := range slices.Chunk(records, size) {
				require.NoError(t, w.WriteBlock([]byte(","+strings.Join(batch, ",")), len(batch)))
			}
			require.NoError(t, w.Close())
			require.NoError(t, set.Commit())
			require.True(t, want == read(t)["o"+ext], "%s in batches of %d", ext, size)
			require.Equal(t, []File{{"o" + ext, int64(len(records)), int64(len(want))}}, w.Files())
		}
	}
}

func TestEachPartIsCompressedByItself(t *testing.T) {
	for ext := range codecs {
		tree{}.enter(t)
		require.NoError(t, run(t, "o"+ext, Options{Split: &Split{MaxBytes: 5}}, "a b c"))
		got := read(t)
		require.Equal(t, "H[a,b]", decompress(t, ext, got["o_0001"+ext]))
		require.Equal(t, "H[c]", decompress(t, ext, got["o_0002"+ext]))
	}
}

func TestCompressorsStayWithinTheirStatedMemory(t *testing.T) {
	data := []byte(strings.Join(someRecords(100_000), "\n"))
	for ext, c := range codecs {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		z, err := new(Writer).compressorTo(c, io.Discard)
		require.NoError(t, err)
		_, err = z.Write(data)
		require.NoError(t, err)
		require.NoError(t, z.Close())
		runtime.ReadMemStats(&after)
		t.Log(ext, after.TotalAlloc-before.TotalAlloc)
		require.LessOrEqual(t, int64(after.TotalAlloc-before.TotalAlloc), c.memory, ext)
	}
}

func TestFanOutBoundsDescriptorsAndBuffers(t *testing.T) {
	const outputs, files, rounds = 20, 20, 4
	tree{}.enter(t)
	var fsys *vfstest.FS
	peak := 0
	fsys = vfstest.Wrap(vfs.OS, func(vfstest.Op) error { peak = max(peak, fsys.Held()); return nil })
	set := publish.Begin(publish.Options{FS: fsys, Durability: publish.Relaxed})
	defer set.Abort()
	budget := new(Budget)
	var writers []*Writer
	for i := range outputs {
		writers = append(writers, start(t, set, fmt.Sprint(i, "-{source_file}"), Options{Budget: budget}))
	}
	rec := strings.Repeat("x", 5000)
	for i := range files * rounds {
		buffered := 0
		for _, w := range writers {
			require.NoError(t, w.WriteRecord([]byte(rec), &SourceFile{fmt.Sprint(i % files)}, nil, nil))
			buffered += w.buffered
		}
		require.LessOrEqual(t, buffered, fanOutBytes)
	}
	for _, w := range writers {
		require.NoError(t, w.Close())
	}
	require.NoError(t, set.Commit())
	require.LessOrEqual(t, peak, maxOpenFiles+4)
	got := read(t)
	require.Len(t, got, outputs*files)
	for name, text := range got {
		require.True(t, text == "H["+strings.Repeat(rec+",", rounds-1)+rec+"]", name)
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestStandardOutputStreams(t *testing.T) {
	tree{}.enter(t)
	var out bytes.Buffer
	w := start(t, begin(t), "-", Options{Stdout: &out})
	require.NoError(t, w.WriteBlock([]byte(",a,b"), 2))
	require.Equal(t, "H[a,b", out.String())
	requireFault(t, run(t, "-", Options{Stdout: failingWriter{syscall.EPIPE}}, "a"), fault.PipeClosed, "", "closed")
	requireFault(t, run(t, "-", Options{Stdout: failingWriter{syscall.ENOSPC}}, "a"), fault.IO, "", "standard output")
	require.Empty(t, read(t))
}

func TestPreviewIsOnePlainFileAndTouchesNothing(t *testing.T) {
	tree{}.enter(t)
	var out bytes.Buffer
	opts := Options{Preview: &out, Split: &Split{MaxRecords: 1}, WriteMeta: true}
	require.NoError(t, run(t, "d/{source_file}.gz", opts, "a@m b@t"))
	require.Equal(t, "H[a,b]", out.String())
	require.NoDirExists(t, "d")
}

func TestAllocationIsPerBufferNotPerRecord(t *testing.T) {
	tree{}.enter(t)
	w := start(t, begin(t), "{source_file}", Options{Split: &Split{MaxRecords: 1 << 30, GroupKey: "k"}})
	rec, files, i := []byte("a record of some length"), []SourceFile{{"a"}, {"b"}}, 0
	write := func() {
		for range 10_000 {
			i++
			if err := w.WriteRecord(rec, &files[i%2], rec[:i%3], func() string { return string(rec) }); err != nil {
				t.Fatal(err)
			}
		}
	}
	// The records fill about four buffers, and only reopening a file to write one allocates.
	require.Less(t, testing.AllocsPerRun(3, write), 50.0)
}

func TestEveryFailedOperationIsReportedOrHarmless(t *testing.T) {
	for n, struck := 1, true; struck; n++ {
		tree{}.enter(t)
		fsys := vfstest.Inject(vfs.OS, vfstest.NoSpace, n)
		set := publish.Begin(publish.Options{FS: fsys, Durability: publish.Relaxed})
		w, err := Open(set, Options{Name: "out", Path: parse(t, "{source_file}.gz")})
		require.NoError(t, err)
		require.NoError(t, w.Start(listEncoder{}))
		_ = w.WriteRecord([]byte("a"), nil, nil, nil) // Close repeats the error
		if err = w.Close(); err == nil {
			err = set.Commit()
		}
		set.Abort()
		if _, struck = fsys.Struck(); err == nil {
			require.Equal(t, "H[a]", decompress(t, ".gz", read(t)["merged.gz"]))
		} else {
			requireFault(t, err, fault.IO, "", "merged.gz")
			require.Empty(t, read(t))
		}
	}
}
