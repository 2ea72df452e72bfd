package memory

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSlabsAreAccountedExactly(t *testing.T) {
	a := New(Config{Limit: limit})
	defer a.Close()
	first, second := a.Register("node", Sort, nil), a.Register("node", Buffer, nil)
	second.Charge(5)
	var slabs [][]byte
	var total int64
	for _, n := range []int{0, 1, 100, minMapped - 1, minMapped, minMapped + 1, 1<<20 + 1} {
		slab := first.Alloc(n)
		require.Len(t, slab, n)
		slabs, total = append(slabs, slab), total+int64(cap(slab))
		assert.Equal(t, total, first.Used())
	}
	for _, slab := range slabs {
		first.Free(slab[:0])
	}
	second.Close()
	assert.Zero(t, a.Used())
	assert.Equal(t, total+5, a.Peak())
	assert.Equal(t, total+5, a.NodePeak("node"))
}

func TestGrowKeepsTheContent(t *testing.T) {
	a := New(Config{Limit: limit})
	defer a.Close()
	h := a.Register("node", Sort, nil)
	var got, want []byte
	for i := range 3 * minMapped {
		got, want = append(h.Grow(got, 1), byte(i)), append(want, byte(i))
	}
	assert.Equal(t, want, got)
	assert.EqualValues(t, cap(got), h.Used())
}

func TestFreedSlabsArePoisonedReusedAndGivenUpForRoom(t *testing.T) {
	a := New(Config{Limit: limit})
	defer a.Close()
	h := a.Register("node", Sort, nil)
	slab := h.Alloc(1 << 20)
	h.Free(slab)
	again := h.Alloc(1 << 20)
	assert.Same(t, &slab[0], &again[0])
	assert.EqualValues(t, 0xDB, again[len(again)-1])
	h.Free(again)
	assert.EqualValues(t, 1<<20, a.pool.keptBytes())
	require.NoError(t, a.MakeRoom(0, a.Soft()))
	assert.Zero(t, a.pool.keptBytes())
}

func TestFormatSize(t *testing.T) {
	for n, want := range map[int64]string{0: "0B", 512: "512B", 1024: "1K", 64 << 20: "64M", 3 << 29: "1.5G", 1 << 50: "1024T"} {
		assert.Equal(t, want, FormatSize(n))
	}
}
