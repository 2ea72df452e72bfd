package extsort

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spill/spilltest"
)

type pair struct{ key, payload []byte }

// keyShapes make the part of a key before its arrival number.
var keyShapes = map[string]func(rng *rand.Rand, i int) []byte{
	"random":    func(rng *rand.Rand, _ int) []byte { return binary.BigEndian.AppendUint64(nil, rng.Uint64()) },
	"digits":    func(rng *rand.Rand, _ int) []byte { return fmt.Appendf(nil, "C%08d", rng.IntN(3000)) },
	"sorted":    func(*rand.Rand, int) []byte { return nil },
	"reversed":  func(_ *rand.Rand, i int) []byte { return binary.BigEndian.AppendUint32(nil, ^uint32(i)) },
	"all zeros": func(rng *rand.Rand, _ int) []byte { return make([]byte, rng.IntN(200)) },
	"all ones":  func(rng *rand.Rand, _ int) []byte { return bytes.Repeat([]byte{0xFF}, rng.IntN(40)) },
	"shared prefix": func(rng *rand.Rand, _ int) []byte {
		return fmt.Appendf(nil, "%s%04d", strings.Repeat("p", 300), rng.IntN(500))
	},
	"shared middle": func(rng *rand.Rand, _ int) []byte {
		return fmt.Appendf(nil, "%d%s%04d", rng.IntN(3), strings.Repeat("m", 70), rng.IntN(500))
	},
}

func makePairs(shape string, n int) []pair {
	rng := rand.New(rand.NewPCG(uint64(n), 1))
	pairs := make([]pair, n)
	for i := range pairs {
		size := rng.IntN(8)
		if rng.IntN(100) == 0 {
			size = rng.IntN(400)
		}
		pairs[i] = pair{binary.BigEndian.AppendUint64(keyShapes[shape](rng, i), uint64(i)), bytes.Repeat(fmt.Append(nil, i), size)}
	}
	return pairs
}

// fill adds pairs from all workers in small batches, and then sorts the slice itself as the model.
func fill(t *testing.T, ctx spill.Context, pairs []pair, batch int) *Sorter {
	s := New(ctx, "sort", memory.Sort)
	t.Cleanup(s.Close)
	workers := ctx.Shards()
	require.NoError(t, ctx.Parallel(workers, func(worker int) error {
		for start := worker * batch; start < len(pairs); start += workers * batch {
			shard := s.Lock(worker)
			for _, p := range pairs[start:min(start+batch, len(pairs))] {
				shard.Add(p.key, p.payload)
			}
			shard.Unlock()
			if err := ctx.Arbiter.Relieve(worker); err != nil {
				return err
			}
		}
		return nil
	}))
	slices.SortFunc(pairs, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
	return s
}

func requireSorted(t *testing.T, s *Sorter, want []pair) {
	require.EqualValues(t, len(want), s.Len())
	it, err := s.Finish()
	require.NoError(t, err)
	c := it.Cursor()
	for i, p := range want {
		if !c.Next() || !bytes.Equal(p.key, c.Key()) || !bytes.Equal(p.payload, c.Payload()) {
			t.Fatalf("record %d has key %.60x, not %.60x; error %v", i, c.Key(), p.key, c.Err())
		}
	}
	require.False(t, c.Next())
	require.NoError(t, c.Err())
	assert.Empty(t, spilltest.Files(t, s.ctx), "runs are deleted once they are read")
}

func TestOrderIsTheSameUnderAnyBudget(t *testing.T) {
	for shape := range keyShapes {
		for i, c := range []struct {
			soft       int64
			workers, n int
		}{{1 << 20, 2, 0}, {1, 1, 1}, {4 << 10, 1, 1500}, {32 << 10, 7, 3000}, {512 << 10, 2, 9000}, {1 << 30, 3, 9000}, {1 << 30, 1, 40000}} {
			t.Run(fmt.Sprint(shape, c), func(t *testing.T) {
				ctx := spilltest.New(t, c.soft, c.workers)
				ctx.Compress = i%2 == 0
				pairs := makePairs(shape, c.n)
				requireSorted(t, fill(t, ctx, pairs, 16), pairs)
				if c.n > 0 {
					assert.Equal(t, c.soft < 1<<30, ctx.Dir.Spilled()["sort"] > 0)
				}
			})
		}
	}
}

func TestRunsMergeWithShardsThatStayedInMemory(t *testing.T) {
	ctx := spilltest.New(t, 1<<30, 3)
	pairs := makePairs("shared middle", 5000)
	s := fill(t, ctx, pairs, 16)
	require.NoError(t, s.spill(1))
	spilled := ctx.Dir.Spilled()
	requireSorted(t, s, pairs)
	assert.Equal(t, spilled, ctx.Dir.Spilled())
}

func TestKeysThatDifferOnlyInLengthOrNotAtAll(t *testing.T) {
	var pairs []pair
	for i := range 900 {
		pairs = append(pairs, pair{key: make([]byte, i*7%30)})
	}
	requireSorted(t, fill(t, spilltest.New(t, 1<<30, 2), pairs, 16), pairs)
}

func TestTheListOfRunsIsBounded(t *testing.T) {
	pairs := makePairs("random", maxRuns+200)
	s := fill(t, spilltest.New(t, 1, 1), pairs, 1)
	assert.Less(t, len(s.runs), maxRuns)
	requireSorted(t, s, pairs)
}

func TestMemoryStaysNearTheBudgetThroughEveryPass(t *testing.T) {
	const soft = 128 << 10
	ctx := spilltest.New(t, soft, 2)
	pairs := makePairs("digits", 150_000)
	s := fill(t, ctx, pairs, 16)
	firstPass := ctx.Dir.Spilled()["sort"]
	requireSorted(t, s, pairs)
	assert.Greater(t, ctx.Dir.Spilled()["sort"], firstPass*9/8, "a merge pass was needed")
	// Each worker may be sorting through an index that was rounded up to 16 KiB, which shows under so small a budget.
	assert.Less(t, ctx.Arbiter.Peak(), int64(soft*5/4+2*16<<10))
}

func TestHugeRecords(t *testing.T) {
	for _, soft := range []int64{64 << 10, 1 << 30} {
		ctx := spilltest.New(t, soft, 2)
		ctx.Compress = true
		pairs := makePairs("digits", 3000)
		pairs[0].payload = bytes.Repeat([]byte("0123456789"), 1<<20)
		for i := 1; i < len(pairs); i += 500 {
			pairs[i].key = append(pairs[i].key, make([]byte, 300<<10)...)
		}
		requireSorted(t, fill(t, ctx, pairs, 1), pairs)
	}
}

func TestLargePayloadsDoNotNarrowTheMerge(t *testing.T) {
	const soft, size, n = 1 << 20, 200 << 10, 100
	ctx := spilltest.New(t, soft, 1)
	pairs := makePairs("random", n)
	for i := range pairs {
		pairs[i].payload = bytes.Repeat([]byte{byte(i)}, size)
	}
	requireSorted(t, fill(t, ctx, pairs, 1), pairs)
	assert.Less(t, ctx.Dir.Spilled()["sort"], int64(n*size*11/10), "each record is written once")
	assert.Less(t, ctx.Arbiter.Peak(), int64(soft+2*size))
}

func TestBlocksKeepTheirLimitsAndOutliveLaterOnes(t *testing.T) {
	pairs := makePairs("digits", 4000)
	it, err := fill(t, spilltest.New(t, 32<<10, 2), pairs, 16).Finish()
	require.NoError(t, err)
	var blocks []*Block
	for ok := true; ok; {
		b := &Block{MaxBytes: 2000, MaxRecords: 50}
		ok, err = it.Next(b)
		require.NoError(t, err)
		blocks = append(blocks, b)
	}
	for _, b := range blocks {
		size := 0
		require.LessOrEqual(t, b.Len(), 50)
		for i := range b.Len() {
			require.Less(t, size, 2000)
			key, payload := b.At(i)
			require.Equal(t, pairs[0], pair{key, payload})
			pairs, size = pairs[1:], size+len(key)+len(payload)
		}
	}
	assert.Empty(t, pairs)
}

func TestOnlyLargeGroupsAreCut(t *testing.T) {
	const limit = 500
	groupLen := func(key []byte) int { return len(key) - 8 }
	for _, soft := range []int64{16 << 10, 1 << 30} {
		rng := rand.New(rand.NewPCG(3, 4))
		var pairs []pair
		sizes := map[string]int{}
		for g := range 300 {
			group := fmt.Sprint(g, ";")
			for range 1 + rng.IntN(1<<rng.IntN(8)) {
				p := pair{binary.BigEndian.AppendUint64([]byte(group), rng.Uint64()), fmt.Append(nil, len(pairs))}
				pairs = append(pairs, p)
				sizes[group] += 2 + len(p.key) + len(p.payload)
			}
		}
		it, err := fill(t, spilltest.New(t, soft, 2), pairs, 16).Finish()
		require.NoError(t, err)
		groupOf := func(p pair) string { return string(p.key[:groupLen(p.key)]) }
		blocks, open, pieces := [2]Block{{MaxBytes: limit}, {MaxBytes: limit, MaxRecords: 5}}, false, 0
		for {
			b := &blocks[rng.IntN(2)]
			ok, err := it.NextGroups(b, groupLen)
			if require.NoError(t, err); !ok {
				break
			}
			for i := range b.Len() {
				key, payload := b.At(i)
				require.Equal(t, pairs[i], pair{key, payload})
			}
			first, last := groupOf(pairs[0]), groupOf(pairs[b.Len()-1])
			pairs = pairs[b.Len():]
			require.Equal(t, open, b.Continued())
			open = len(pairs) > 0 && groupOf(pairs[0]) == last
			require.Equal(t, open, b.Continues())
			require.Less(t, b.bytes, 2*limit+50)
			if b.Continued() || b.Continues() {
				require.Equal(t, first, last)
				require.Greater(t, sizes[last], limit)
				pieces++
			}
		}
		assert.Empty(t, pairs)
		assert.Positive(t, pieces)
	}
}

func TestDamagedRunsAreE361(t *testing.T) {
	for _, soft := range []int64{4 << 10, 128 << 10} { // with a merge pass, and without
		ctx := spilltest.New(t, soft, 1)
		s := fill(t, ctx, makePairs("random", 5000), 16)
		spilltest.Damage(t, ctx)
		it, err := s.Finish()
		for ok, b := err == nil, new(Block); ok; {
			ok, err = it.Next(b)
		}
		assert.ErrorContains(t, err, "E361")
	}
}

func TestAnInterruptStopsFinishingAndReading(t *testing.T) {
	for _, soft := range []int64{4 << 10, 1 << 30} {
		ctx := spilltest.New(t, soft, 2)
		var stop context.CancelFunc
		ctx.Ctx, stop = context.WithCancel(t.Context())
		it, err := fill(t, ctx, makePairs("random", 2000), 16).Finish()
		require.NoError(t, err)
		unfinished := fill(t, ctx, makePairs("random", 2000), 16)
		stop()
		_, err = unfinished.Finish()
		assert.ErrorIs(t, err, context.Canceled)
		ok, err := it.Next(new(Block))
		assert.False(t, ok)
		assert.ErrorIs(t, err, context.Canceled)
	}
}
