package hashstore

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spill/spilltest"
)

// model makes record i and its hash from i alone, and counts how often each is read back.
type model struct {
	hash func(i int) uint64
	size func(i int) int
	seen []atomic.Int32
}

func newModel(n int) *model {
	return &model{
		hash: func(i int) uint64 { return uint64(i) },
		size: func(i int) int { return i % 40 * (1 + i%101/100*30) },
		seen: make([]atomic.Int32, n),
	}
}

func (m *model) record(i int) []byte {
	return append(le.AppendUint32(nil, uint32(i)), bytes.Repeat([]byte{byte(i)}, m.size(i))...)
}

func (m *model) fill(t *testing.T, ctx spill.Context, options Options) *Store {
	s := New(ctx, "join", memory.GraceHash, options)
	t.Cleanup(s.Close)
	require.NoError(t, ctx.Parallel(ctx.Shards(), func(worker int) error {
		for i := worker; i < len(m.seen); i += ctx.Shards() {
			s.Add(worker, m.hash(i), m.record(i))
			if err := ctx.Arbiter.Relieve(worker); err != nil {
				return err
			}
		}
		return nil
	}))
	require.NoError(t, s.Finish())
	return s
}

func (m *model) read(t *testing.T, s *Store, p int) error {
	var records, size int64
	r := s.Read(p)
	for r.Next() {
		i := int(le.Uint32(r.Record()))
		if !bytes.Equal(m.record(i), r.Record()) || r.Hash() != m.hash(i) || s.PartitionOf(r.Hash()) != p {
			return fmt.Errorf("record %d is wrong in partition %d", i, p)
		}
		m.seen[i].Add(1)
		records, size = records+1, size+int64(len(r.Record()))
	}
	if r.Err() == nil {
		assert.Equal(t, s.Records(p), records)
		assert.Equal(t, s.Bytes(p), size)
	}
	return r.Err()
}

func (m *model) readAll(t *testing.T, s *Store) error {
	return s.ctx.Parallel(s.Partitions(), func(p int) error { return m.read(t, s, p) })
}

func (m *model) requireSeen(t *testing.T, times int32) {
	for i := range m.seen {
		require.Equal(t, times, m.seen[i].Load(), "record %d", i)
	}
}

func TestEveryRecordComesBackUnderAnyBudget(t *testing.T) {
	for i, c := range []struct {
		soft             int64
		workers, hint, n int
	}{{1 << 20, 2, 0, 0}, {1, 1, 0, 50}, {4 << 10, 1, 0, 3000}, {64 << 10, 8, 0, 10000}, {1 << 20, 2, 3, 40000}, {1 << 30, 3, 0, 20000}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			ctx := spilltest.New(t, c.soft, c.workers)
			ctx.Compress = i%2 == 0
			m := newModel(c.n)
			s := m.fill(t, ctx, Options{Partitions: c.hint, Level: i})
			for range 2 {
				require.NoError(t, m.readAll(t, s))
			}
			m.requireSeen(t, 2)
			assert.Equal(t, c.n > 0 && c.soft < 1<<30, ctx.Dir.Spilled()["join"] > 0)
			assert.Less(t, ctx.Arbiter.Peak(), c.soft*3/2+16<<10)
			for p := range s.Partitions() {
				s.Free(p)
			}
			assert.Zero(t, ctx.Arbiter.Used())
			assert.Empty(t, spilltest.Files(t, ctx))
		})
	}
}

func TestThePartitionCountFollowsTheHintAndTheBudget(t *testing.T) {
	for _, c := range []struct {
		soft       int64
		hint, want int
	}{{32 << 20, 0, 256}, {32 << 20, 1, 2}, {32 << 20, 16, 16}, {32 << 20, 17, 32}, {32 << 20, 9999, 256}, {4 << 10, 64, 4}} {
		s := New(spilltest.New(t, c.soft, 2), "join", memory.GraceHash, Options{Partitions: c.hint})
		assert.Equal(t, c.want, s.Partitions(), "%+v", c)
		s.Close()
	}
}

func TestEachLevelSplitsAPartitionEvenly(t *testing.T) {
	m := newModel(30000)
	var descend func(s *Store)
	descend = func(s *Store) {
		var total int64
		for p := range s.Partitions() {
			total += s.Records(p)
		}
		for p := range s.Partitions() {
			assert.InEpsilon(t, total/int64(s.Partitions()), s.Records(p), 0.25)
			if s.Records(p) < 1000 {
				require.NoError(t, m.read(t, s, p))
				continue
			}
			next, ok, err := s.Repartition(0, p)
			require.NoError(t, err)
			require.True(t, ok)
			s.Free(p)
			descend(next)
			next.Close()
		}
	}
	descend(m.fill(t, spilltest.New(t, 64<<10, 2), Options{}))
	m.requireSeen(t, 1)
}

func TestADominantHashIsReportedAndCanBeSplitOff(t *testing.T) {
	const heavy = 1 << 40
	m := newModel(10000)
	m.hash = func(i int) uint64 {
		if i%5 < 3 {
			return heavy
		}
		return uint64(i)
	}
	s := m.fill(t, spilltest.New(t, 32<<10, 3), Options{})
	for p := range s.Partitions() {
		hash, ok := s.Dominant(p)
		require.Equal(t, p == s.PartitionOf(heavy), ok)
		require.Equal(t, ok, hash == heavy)
	}
	p := s.PartitionOf(heavy)
	_, ok, err := s.Repartition(0, p)
	require.NoError(t, err)
	assert.False(t, ok)

	rest, err := s.Split(0, p, func(hash uint64) bool { return hash != heavy })
	require.NoError(t, err)
	defer rest.Close()
	require.NoError(t, m.readAll(t, rest))
	for i := range m.seen {
		require.Equal(t, m.hash(i) != heavy && s.PartitionOf(m.hash(i)) == p, m.seen[i].Load() == 1)
	}
}

func TestAHugeRecord(t *testing.T) {
	for _, soft := range []int64{64 << 10, 1 << 30} {
		m := newModel(1000)
		m.size = func(i int) int { return i % 501 / 500 * (10 << 20) }
		require.NoError(t, m.readAll(t, m.fill(t, spilltest.New(t, soft, 2), Options{})))
		m.requireSeen(t, 1)
	}
}

func TestDamagedChainsAreE361(t *testing.T) {
	ctx, m := spilltest.New(t, 16<<10, 1), newModel(3000)
	s := m.fill(t, ctx, Options{})
	spilltest.Damage(t, ctx)
	assert.ErrorContains(t, m.readAll(t, s), "E361")
}

func BenchmarkAddAndRead(b *testing.B) {
	const n = 3_000_000
	for _, soft := range []int64{1 << 30, 32 << 20} {
		b.Run(memory.FormatSize(soft), func(b *testing.B) {
			ctx, rng, rec := spilltest.New(b, soft, 2), rand.NewPCG(1, 2), make([]byte, 73)
			for b.Loop() {
				s := New(ctx, "join", memory.GraceHash, Options{})
				for batch := range n / 2000 {
					shard := s.Lock(batch % 2)
					for range 2000 {
						shard.Add(rng.Uint64(), rec)
					}
					shard.Unlock()
					require.NoError(b, ctx.Arbiter.Relieve(batch%2))
				}
				require.NoError(b, s.Finish())
				read := 0
				for p := range s.Partitions() {
					for r := s.Read(p); r.Next(); {
						read++
					}
				}
				require.Equal(b, n, read)
				s.Close()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/record")
		})
	}
}
