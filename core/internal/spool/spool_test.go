package spool

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spill/spilltest"
)

func TestCursorsFollowAModelThroughSpillsSeeksAndResets(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		ctx := spilltest.New(t, 2<<10<<(seed%4*4), 1)
		ctx.Compress = seed%3 == 0
		s := New(ctx, "buffer", memory.Buffer)
		w, cursors := s.NewWriter(), []*Cursor{s.NewCursor(), s.NewCursor()}
		var records [][]byte
		var marks []Mark
		var at [2]int
		for step := range 1500 {
			i := rng.IntN(2)
			switch n := rng.IntN(200); {
			case n < 100:
				for range rng.IntN(10) {
					rec := bytes.Repeat(fmt.Append(nil, step), rng.IntN(1+1<<rng.IntN(10)))
					records, marks = append(records, rec), append(marks, w.Mark())
					w.Add(rec)
				}
				require.NoError(t, ctx.Arbiter.Relieve(0))
			case n < 170:
				w.Flush()
				for range rng.IntN(20) {
					require.Equal(t, at[i] < len(records), cursors[i].Next())
					if at[i] < len(records) {
						require.True(t, bytes.Equal(records[at[i]], cursors[i].Record()), "seed %d step %d", seed, step)
						at[i]++
					}
				}
				require.NoError(t, cursors[i].Err())
			case n < 180:
				cursors[i].Seek(cursors[1-i].Mark())
				at[i] = at[1-i]
			case n < 195 && len(marks) > 0:
				at[i] = rng.IntN(len(marks))
				cursors[i].Seek(marks[at[i]])
			case n < 199:
				require.NoError(t, s.Spill())
			default:
				w.Flush()
				s.Reset()
				records, marks, at = nil, nil, [2]int{}
				require.Empty(t, spilltest.Files(t, ctx))
			}
		}
		s.Close()
	}
}

func TestReadersAreUndisturbedByAppendsAndSpills(t *testing.T) {
	const blocks = 2000
	ctx := spilltest.New(t, 16<<10, 4)
	s := New(ctx, "buffer", memory.Buffer)
	defer s.Close()
	block := func(i int) []byte { return bytes.Repeat([]byte{byte(i)}, i%300) }
	require.NoError(t, ctx.Parallel(4, func(worker int) error {
		r, buf := s.NewReader(), s.NewBuffer()
		for i := 0; i < blocks; {
			if worker == 0 {
				assert.EqualValues(t, i, s.Append(block(i)))
			}
			got, err := r.Next(buf)
			if err == io.EOF {
				continue
			} else if err != nil {
				return err
			}
			if err := ctx.Arbiter.Relieve(worker); err != nil {
				return err
			}
			assert.True(t, bytes.Equal(block(i), got), "block %d", i)
			i++
		}
		return nil
	}))
	assert.Positive(t, ctx.Dir.Spilled()["buffer"])
	assert.Less(t, ctx.Arbiter.Peak(), s.Bytes()/4)
}

func TestAHugeRecordIsNotKeptOnceRead(t *testing.T) {
	ctx := spilltest.New(t, 1<<20, 1)
	ctx.Compress = true
	s := New(ctx, "buffer", memory.Buffer)
	defer s.Close()
	records := [][]byte{[]byte("before"), bytes.Repeat([]byte("0123456789"), 1<<20), []byte("after")}
	w, c := s.NewWriter(), s.NewCursor()
	for _, rec := range records {
		w.Add(rec)
	}
	w.Flush()
	require.NoError(t, ctx.Arbiter.Relieve(0))
	for _, rec := range records {
		require.True(t, c.Next())
		require.True(t, bytes.Equal(rec, c.Record()))
	}
	assert.Less(t, ctx.Arbiter.Used(), int64(64<<10))
}

func TestDamageToTheDataOrItsIndexIsE361(t *testing.T) {
	ctx := spilltest.New(t, 1<<20, 1)
	s := New(ctx, "buffer", memory.Buffer)
	defer s.Close()
	for range 3 {
		s.Append([]byte("block"))
	}
	require.NoError(t, s.Spill())
	spilltest.Damage(t, ctx)
	inOrder, byIndex := s.NewReader(), s.NewReader()
	_, err := inOrder.Next(new(spill.Buffer))
	require.NoError(t, err)
	byIndex.MoveTo(1)
	for _, r := range []*Reader{inOrder, byIndex} {
		_, err = r.Next(new(spill.Buffer))
		assert.ErrorContains(t, err, "E361")
	}
}

func BenchmarkFillReadAndReset(b *testing.B) {
	s := New(spilltest.New(b, 32<<20, 1), "window", memory.Window)
	defer s.Close()
	w, c, rec := s.NewWriter(), s.NewCursor(), make([]byte, 80)
	b.ReportAllocs()
	for b.Loop() {
		for range 100 {
			w.Add(rec)
		}
		w.Flush()
		for c.Next() {
		}
		s.Reset()
	}
}
