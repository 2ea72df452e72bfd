package cxl_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/clinker-go/clinker/record"
)

var speedPrograms = map[string]string{
	"transform": `
		filter status != "cancelled"
		let amount = qty * price
		emit order_id = order_id
		emit customer = customer
		emit region = region.upper()
		emit total = amount
		emit size = if amount >= 10000.0 then "large" else "small"
		emit yr = ordered.year()
		emit note = note`,
	"closures": `
		fn tag(s, n) = s.left(n) + "!"
		emit each word in note.split(" ").filter(it => it.length() > 2) { emit tag = tag(word, qty) }`,
}

// rowRunner returns a function that runs a program on one order, as an engine does in its steady state.
func rowRunner(t testing.TB, text string) func() {
	p := compile(t, text, envOf("order_id:int customer:string region:string status:string qty:int price:float ordered:date note:string"))
	f := frameFor(p, record.Int(1), record.String("c-104"), record.String("north"), record.String("shipped"),
		record.Int(3), record.Float(19.5), record.Date(20000), record.String("leave at the door"))
	rows := 0
	return func() {
		if kept, err := p.Run(f, 0); !kept {
			t.Fatal("the row was lost: ", err)
		}
		if rows++; rows%256 == 0 {
			f.Arena.Reset()
		}
	}
}

func TestRowsAllocateNothing(t *testing.T) {
	for name, text := range speedPrograms {
		run := rowRunner(t, text)
		assert.Zero(t, testing.AllocsPerRun(1000, run), name)
	}
}

func BenchmarkRow(b *testing.B) {
	for name, text := range speedPrograms {
		b.Run(name, func(b *testing.B) {
			run := rowRunner(b, text)
			b.ReportAllocs()
			for b.Loop() {
				run()
			}
		})
	}
}
