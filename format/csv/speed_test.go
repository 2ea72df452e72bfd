package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

const (
	orderColumns = "id:int customer product:int region status qty:int price:float ordered:date note"
	orderHeader  = "id,customer,product,region,status,qty,price,ordered,note\n"
	plainOrder   = "%d,C%08d,%d,%s,%s,%d,%.2f,2025-%02d-%02d,%s\n"
	orderCount   = 50_000
)

func orders(count int, layout string, notes ...string) []byte {
	rng := rand.New(rand.NewPCG(1, 1))
	file := []byte(orderHeader)
	for i := range count {
		file = fmt.Appendf(file, layout, 1e6+i, rng.IntN(1e6), rng.IntN(1e5), pick(rng, "north", "east", "central"), pick(rng, "shipped", "cancelled", "open"),
			rng.IntN(50), rng.Float64()*1000, 1+rng.IntN(12), 1+rng.IntN(28), pick(rng, notes...))
	}
	return file
}

var usualNotes = []string{"none", "", `"call first, then ring"`, "leave at the door"}

// drain reads files with memory that it reuses, as an engine does.
type drain struct {
	input   format.Input
	decoder format.Decoder
	chunk   format.Chunk
	batch   *record.Batch
}

func newDrain(t testing.TB, columns string, opts Options) *drain {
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

func TestRowsAllocateNothing(t *testing.T) {
	d := newDrain(t, "id:int price:float ordered:date note", Options{})
	allocations := func(rows int) float64 {
		file := orders(rows, plainOrder, `"say ""hi"""`, `5" pot`, "苗")
		return testing.AllocsPerRun(2, func() { d.read(t, file, true) })
	}
	assert.InDelta(t, allocations(100), allocations(20_000), 5)
}

func reportRows(b *testing.B, bytes int) {
	b.SetBytes(int64(bytes))
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/orderCount, "ns/row")
}

func BenchmarkRead(b *testing.B) {
	for _, c := range []struct {
		name, layout string
		notes        []string
		opts         Options
	}{
		{name: "cut only", layout: plainOrder, notes: usualNotes},
		{name: "plain", layout: plainOrder, notes: usualNotes},
		{name: "crlf", layout: strings.Replace(plainOrder, "\n", "\r\n", 1), notes: usualNotes},
		{name: "all quoted", layout: `"` + strings.NewReplacer(",", `","`, "\n", "\"\n").Replace(plainOrder), notes: []string{"none", "call first, then ring"}},
		{name: "not ascii", layout: plainOrder, notes: []string{"lämna vid dörren", "请先打电话"}},
		{name: "doubled quotes", layout: plainOrder, notes: []string{"none", `"say ""hi"""`}},
		{name: "stray quotes", layout: plainOrder, notes: []string{"none", `5" pot`}},
		{name: "null values", layout: plainOrder, notes: usualNotes, opts: Options{NullValues: []string{"none"}}},
	} {
		b.Run(c.name, func(b *testing.B) {
			file, d := orders(orderCount, c.layout, c.notes...), newDrain(b, orderColumns, c.opts)
			for b.Loop() {
				d.read(b, file, c.name != "cut only")
			}
			reportRows(b, len(file))
		})
	}
}

func BenchmarkReadSmallFile(b *testing.B) {
	file, d := orders(10, plainOrder, usualNotes...), newDrain(b, orderColumns, Options{})
	b.ReportAllocs()
	for b.Loop() {
		d.read(b, file, true)
	}
}

func BenchmarkWrite(b *testing.B) {
	file := orders(orderCount, plainOrder, usualNotes...)
	rows := readChunks(b, bytes.NewReader(file), shapeOf(orderColumns), Options{}, 1<<18, 512).rows
	e := encoderOf(b, WriteOptions{}, strings.Split(orderHeader, ",")...)
	var out []byte
	var err error
	for b.Loop() {
		for i := range orderCount {
			// Rows are encoded while they are still in cache.
			if i%4096 == 0 {
				out = out[:0]
			}
			if out, err = e.Record(out, rows[i%4096]); err != nil {
				b.Fatal(err)
			}
		}
	}
	reportRows(b, len(file))
}
