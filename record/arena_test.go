package record_test

import (
	"testing"

	"github.com/clinker-go/clinker/record"
)

func TestArenaKeepsValuesUntilReset(t *testing.T) {
	var arena record.Arena
	for rng, round := seeded(), 0; round < 5; round++ {
		var originals, copies []record.Value
		for i := range 500 {
			originals = append(originals, randomJSONValue(rng, 3))
			copies = append(copies, arena.Clone(originals[i]))
		}
		expect(t, record.Equal(record.Array(originals), record.Array(copies)), true, round)
		arena.Reset()
		expect(t, arena.Size(), 0)
		for _, v := range arena.Values(8) {
			expect(t, v.IsNull(), true)
		}
		expect(t, arena.Entries(1)[0].Key, "")
		expect(t, arena.Size(), 8*16+32)
	}
}

func TestAppendingToArenaMemorySparesItsNeighbour(t *testing.T) {
	var arena record.Arena
	first, second := arena.Bytes(2), arena.Text([]byte("kept"))
	expect(t, len(append(first, "more"...)), 6)
	expect(t, second.Str(), "kept")
}

func TestResetSpoilsBorrowedValuesInTests(t *testing.T) {
	var arena record.Arena
	borrowed := arena.Text([]byte("fern"))
	kept := borrowed.Clone()
	arena.Reset()
	expect(t, borrowed.Str() == "fern", false)
	expect(t, kept.Str(), "fern")
}

func TestBatchIsFullByRowsOrByBytes(t *testing.T) {
	b := record.NewBatch(2, 3)
	for i := int64(0); !b.Full(); i++ {
		b.Add()[1] = record.Int(i)
	}
	expect(t, [3]int{b.Len(), b.Width(), int(b.Row(2)[1].Int())}, [3]int{3, 2, 2})
	b.Truncate(1)
	expect(t, b.Full(), false)

	b.Reset()
	b.Arena.Bytes(1 << 20)
	expect(t, b.Full(), false, "an empty batch has room for one row of any size")
	b.Add()
	expect(t, b.Full(), true)
}

func TestReusedBatchAllocatesNothing(t *testing.T) {
	b, nested := record.NewBatch(2, 100), fromJSON(t, `{"tags": ["a", "b"]}`)
	fill := func() {
		for b.Reset(); !b.Full(); {
			row := b.Add()
			row[0], row[1] = record.DateTime(1, 2), b.Arena.Clone(nested)
		}
	}
	fill()
	fill()
	expect(t, testing.AllocsPerRun(10, fill), 0)
}
