package fixedwidth_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/internal/chunktest"
	"github.com/clinker-go/clinker/record"
)

const orderCount = 50_000

var (
	orderLayout = []field{
		{Name: "id", Width: 10, Type: integer, Pad: "0"}, {Name: "name", Start: 10, Width: 24}, {Name: "town", Start: 34, Width: 16},
		{Name: "day", Start: 50, Width: 8, Type: date}, {Name: "qty", Start: 58, Width: 6, Type: integer},
		{Name: "price", Start: 64, Width: 12, Type: float}, {Name: "state", Start: 76, Width: 4},
	}
	orderShape = chunktest.Shape("id int", "name string", "town string", "day date", "qty int", "price float", "state string")
)

func orders(t testing.TB) (format.Input, string) {
	var b strings.Builder
	towns := []string{"Elmby", "Ash Green", "Upper Sloe", "Rye", "Quince Hollow"}
	for i := range orderCount {
		n := i * 7919 % 10007
		fmt.Fprintf(&b, "%010d%-24s%-16s2031%02d%02d%6d%12.2fopen\n", i, fmt.Sprint("Customer ", n), towns[n%5], 1+i%12, 1+i%28, n%150, float64(n)/7)
	}
	in, err := fixedwidth.NewInput(orderShape, orderLayout, options{})
	require.NoError(t, err)
	return in, b.String()
}

func orderWriter(t testing.TB) func() int {
	var columns []format.Field
	for _, c := range orderShape.Columns {
		columns = append(columns, format.Field{Name: c.Name, Slot: c.Slot})
	}
	e, err := fixedwidth.NewEncoder(columns, orderLayout, fixedwidth.WriteOptions{})
	require.NoError(t, err)
	row := []record.Value{record.Int(1234), record.String("Customer 77"), record.String("Elmby"), day, record.Int(12),
		record.Float(45.25), record.String("open")}
	var out []byte
	return func() int {
		if out, err = e.Record(out[:0], row); err != nil {
			t.Fatal(err)
		}
		return len(out)
	}
}

func TestRowsDoNotAllocate(t *testing.T) {
	in, text := orders(t)
	assert.Less(t, testing.AllocsPerRun(1, func() { chunktest.Drain(t, in, text) }), 100.0)
	write := orderWriter(t)
	assert.Zero(t, testing.AllocsPerRun(100, func() { write() }))
}

// BenchmarkRead cuts and converts on one core. The aim is 400 MB/s.
func BenchmarkRead(b *testing.B) {
	in, text := orders(b)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		require.Equal(b, orderCount, chunktest.Drain(b, in, text))
	}
}

func BenchmarkWrite(b *testing.B) {
	write := orderWriter(b)
	b.SetBytes(int64(write()))
	for b.Loop() {
		write()
	}
}
