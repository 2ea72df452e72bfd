package extsort

import (
	"encoding/binary"
	"flag"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

var benchRecords = flag.Int("records", 3_000_000, "records that BenchmarkSort sorts")

// BenchmarkSort adds, sorts and reads records with a 30-byte key and a 73-byte payload, as two workers would but on
// one goroutine. The aim for 3M of them is 200 ns each in memory, and 400 ns under the 64M limit.
func BenchmarkSort(b *testing.B) {
	for _, c := range []struct {
		name     string
		limit    int64
		compress bool
		shared   int
	}{
		{"memory", 16 << 30, false, 0},
		{"64M", 64 << 20, false, 0},
		{"64M-lz4", 64 << 20, true, 0},
		{"shared-prefix", 16 << 30, false, 60},
	} {
		b.Run(c.name, func(b *testing.B) {
			var peak int64
			for b.Loop() {
				ctx := spill.Context{
					Arbiter:  memory.New(memory.Config{Limit: c.limit, Workers: 2}),
					Dir:      spill.NewDir(vfs.OS, b.TempDir(), 0),
					Compress: c.compress,
				}
				sortOnce(b, ctx, c.shared)
				peak = ctx.Arbiter.Peak()
				require.NoError(b, ctx.Dir.Close())
				ctx.Arbiter.Close()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N**benchRecords), "ns/record")
			b.ReportMetric(float64(peak>>20), "peak-MiB")
		})
	}
}

// sortOnce puts shared constant bytes between a key's first byte, which varies, and the rest.
func sortOnce(b *testing.B, ctx spill.Context, shared int) {
	s := New(ctx, "sort", memory.Sort)
	defer s.Close()
	rng := rand.NewPCG(1, 2)
	key := append(make([]byte, shared), "PC00000000\x00400000000000000000\x00"...)
	payload := []byte("00000000,C00000000,north-east,hardware,00000000,2024-01-15,shipped,regular")[:73]
	for i := 0; i < *benchRecords; {
		worker := i / 2048 % 2
		shard := s.Lock(worker)
		for end := min(i+2048, *benchRecords); i < end; i++ {
			random := rng.Uint64()
			if shared > 0 {
				key[0] = byte(random >> 62)
			}
			binary.BigEndian.PutUint64(key[shared+2:], 0x3030303030303030|random&0x0000070707070707)
			binary.BigEndian.PutUint32(key[shared+12:], uint32(random>>32))
			binary.BigEndian.PutUint64(key[shared+22:], uint64(i))
			binary.LittleEndian.PutUint32(payload, uint32(i))
			copy(payload[10:18], key[shared+2:])
			binary.LittleEndian.PutUint64(payload[39:], random)
			shard.Add(key, payload)
		}
		shard.Unlock()
		if err := ctx.Arbiter.Relieve(worker); err != nil {
			b.Fatal(err)
		}
	}
	it, err := s.Finish()
	require.NoError(b, err)
	c, n := it.Cursor(), 0
	for ; c.Next(); n++ {
		copy(payload, c.Payload())
	}
	require.NoError(b, c.Err())
	require.Equal(b, *benchRecords, n)
}
