package xml_test

import (
	stdxml "encoding/xml"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/chunktest"
	"github.com/clinker-go/clinker/format/xml"
	"github.com/clinker-go/clinker/record"
)

const orderCount = 20_000

func orders() string {
	var b strings.Builder
	b.WriteString("<orders>\n")
	for i := range orderCount {
		fmt.Fprintf(&b, `  <order id="%d">
    <customer><name>Customer %d</name><town>Elmby &amp; Ash</town></customer>
    <day>2031-%02d-%02d</day>
    <qty>%d</qty>
    <price unit="zed">%d.%02d</price>
    <note>leave it by the side door</note>
  </order>
`, i, i*7919%10007, 1+i%12, 1+i%28, i%50, i%900, i%100)
	}
	return b.String() + "</orders>\n"
}

var orderShape = chunktest.Shape("@id int", "customer.name string", "customer.town string", "day date", "qty int", "price float",
	"price.@unit string", "note string")

func orderInput(t testing.TB, shape format.Shape, paths ...format.ArrayPath) format.Input {
	in, err := xml.NewInput(shape, options{RecordPath: "orders/order", ArrayPaths: paths})
	require.NoError(t, err)
	return in
}

// BenchmarkRead sets cutting, checking and converting every field against a loop that only takes encoding/xml's tokens.
func BenchmarkRead(b *testing.B) {
	text := orders()
	run := func(name string, read func(b *testing.B)) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				read(b)
			}
		})
	}
	declared, inferred := orderInput(b, orderShape), orderInput(b, chunktest.Shape())
	run("declared", func(b *testing.B) { require.Equal(b, orderCount, chunktest.Drain(b, declared, text)) })
	run("inferred", func(b *testing.B) { require.Equal(b, orderCount, chunktest.Drain(b, inferred, text)) })
	run("cutter alone", func(b *testing.B) {
		cutter, err := declared.Open(strings.NewReader(text), "")
		for chunk := (format.Chunk{Buffer: make([]byte, 256<<10)}); err == nil; {
			err = cutter.Next(&chunk)
		}
		require.Equal(b, io.EOF, err)
	})
	run("encoding/xml tokens", func(b *testing.B) {
		var err error
		for d := stdxml.NewDecoder(strings.NewReader(text)); err == nil; {
			_, err = d.Token()
		}
		require.Equal(b, io.EOF, err)
	})
}

func BenchmarkWrite(b *testing.B) {
	var fields []format.Field
	for _, c := range orderShape.Columns {
		fields = append(fields, format.Field{Name: c.Name, Slot: c.Slot})
	}
	e, err := xml.NewEncoder(fields, xml.WriteOptions{})
	require.NoError(b, err)
	row := []record.Value{record.Int(1234), record.String("Customer 77"), record.String("Elmby & Ash"), record.Date(22000),
		record.Int(12), record.Float(45.25), record.String("zed"), record.String("leave it by the side door")}
	var out []byte
	b.ReportAllocs()
	for b.Loop() {
		out, err = e.Record(out[:0], row)
	}
	require.NoError(b, err)
	b.SetBytes(int64(len(out)))
}
