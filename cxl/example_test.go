package cxl_test

import (
	"fmt"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

func ExampleCompile() {
	env := &cxl.Env{Width: 2, Fields: []cxl.Field{
		{Name: "item", Type: record.TypeString, Slot: 0, Exact: true},
		{Name: "qty", Type: record.TypeInt, Slot: 1, Exact: true},
	}}
	program, diags := cxl.Compile(cxl.Source{Text: `
		filter qty >= 0
		emit share = item.upper().concat(": ", 12 / qty)`}, env)
	if diags.HasErrors() {
		fmt.Println(diags)
		return
	}

	frame := &cxl.Frame{Row: make([]record.Value, program.Width())}
	for _, qty := range []int64{4, -1, 0} {
		frame.Row[0], frame.Row[1] = record.String("pear"), record.Int(qty)
		switch kept, err := program.Run(frame, 0); {
		case err != nil:
			fmt.Println(err)
		case kept:
			fmt.Println(frame.Row[program.Emits()[0].Slot].Str())
		}
	}
	// Output:
	// PEAR: 3
	// field `share`: division by zero in 12 / 0
}
