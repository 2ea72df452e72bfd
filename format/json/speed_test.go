package json

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

const (
	orderColumns = "order_id:int customer product_id:int region status qty:int price:float ordered:date note"
	flatOrder    = `{"order_id":%d,"customer":"C%08d","product_id":%d,"region":"%s","status":"%s","qty":%d,"price":%.2f,` +
		`"ordered":"2025-%02d-%02d","note":"%s"}`
	nestedOrder = `{"order_id": %d, "buyer": {"id": "C%08d", "score": %d, "region": "%s"}, "status": "%s", ` +
		`"lines": [{"qty": %d, "price": %.2f}, {"qty": 1}], "ordered": "2025-%02d-%02d", "note": "%s"}`
)

func orders(count int, layout, before, between, after string) []byte {
	rng := rand.New(rand.NewPCG(1, 1))
	file := []byte(before)
	for i := range count {
		if i > 0 {
			file = append(file, between...)
		}
		file = fmt.Appendf(file, layout, 1e6+i, rng.IntN(1e6), rng.IntN(11e4), pick(rng, "north", "east", "central", "overseas"),
			pick(rng, "shipped", "cancelled", "pending"), rng.IntN(40), rng.Float64()*1000, 1+rng.IntN(12), 1+rng.IntN(28),
			pick(rng, "none", "fragile", "call first, then ring", "leave at the door", "gift wrap please"))
	}
	return append(file, after...)
}

// drain reads files with memory that it reuses, as an engine does.
type drain struct {
	input   format.Input
	decoder format.Decoder
	chunk   format.Chunk
	batch   *record.Batch
}

func newDrain(t testing.TB, columns string, opts ReadOptions) *drain {
	in, err := NewInput(shapeOf(columns), opts)
	require.NoError(t, err)
	return &drain{in, in.NewDecoder(), format.Chunk{Buffer: make([]byte, 256<<10)}, record.NewBatch(10, 512)}
}

func (d *drain) read(t testing.TB, file []byte, decode bool) {
	cutter, err := d.input.Open(bytes.NewReader(file), "")
	for err == nil {
		if err = cutter.Next(&d.chunk); err != nil || !decode {
			continue
		}
		for d.decoder.Load(&d.chunk); err == nil; err = d.decoder.Decode(d.batch) {
			d.batch.Reset()
		}
		if errors.Is(err, io.EOF) {
			err = nil
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	cutter.Close()
}

var explodeLines = ReadOptions{ArrayPaths: []format.ArrayPath{{Path: "lines"}}}

func TestRowsAllocateNothing(t *testing.T) {
	const count = 5000
	for _, opts := range []ReadOptions{{}, explodeLines} {
		for _, file := range [][]byte{orders(count, flatOrder, "", "\n", ""), orders(count, flatOrder, "[", ",", "]")} {
			d := newDrain(t, "order_id:int price:float ordered:date note", opts)
			assert.Less(t, testing.AllocsPerRun(2, func() { d.read(t, file, true) }), count/100.0)
		}
	}
	e, row := orderEncoder(t)
	out := make([]byte, 0, 1000)
	assert.Zero(t, testing.AllocsPerRun(10, func() { _, _ = e.Record(out, row) }))
}

func BenchmarkRead(b *testing.B) {
	const count = 50_000
	lines, array := orders(count, flatOrder, "", "\n", "\n"), orders(count, flatOrder, "[", ",\n", "]")
	nested := orders(count, nestedOrder, "", "\n", "\n")
	for _, c := range []struct {
		name, columns string
		opts          ReadOptions
		file          []byte
		decode        bool
	}{
		{"ndjson", orderColumns, ReadOptions{}, lines, true},
		{"array", orderColumns, ReadOptions{}, array, true},
		{"undeclared", "", ReadOptions{}, lines, true},
		{"nested", orderColumns, ReadOptions{}, nested, true},
		{"exploded", orderColumns, explodeLines, nested, true},
		{"cut ndjson", orderColumns, ReadOptions{}, lines, false},
		{"cut array", orderColumns, ReadOptions{}, array, false},
	} {
		b.Run(c.name, func(b *testing.B) {
			d := newDrain(b, c.columns, c.opts)
			b.SetBytes(int64(len(c.file)))
			b.ReportAllocs()
			for b.Loop() {
				d.read(b, c.file, c.decode)
			}
		})
	}
}

func orderEncoder(t testing.TB) (format.Encoder, []record.Value) {
	d := newDrain(t, orderColumns, ReadOptions{})
	d.read(t, orders(1, flatOrder, "", "", ""), true)
	var fields []format.Field
	for _, c := range shapeOf(orderColumns).Columns {
		fields = append(fields, format.Field{Name: c.Name, Slot: c.Slot})
	}
	e, err := NewEncoder(fields, WriteOptions{Format: "ndjson"})
	require.NoError(t, err)
	return e, d.batch.Row(0)
}

func BenchmarkWrite(b *testing.B) {
	e, row := orderEncoder(b)
	out, err := e.Record(make([]byte, 0, 1000), row)
	require.NoError(b, err)
	b.SetBytes(int64(len(out)))
	for b.Loop() {
		out, _ = e.Record(out[:0], row)
	}
}
