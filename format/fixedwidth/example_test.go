package fixedwidth_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/record"
)

func Example() {
	layout := []fixedwidth.Field{
		{Name: "id", Start: 0, Width: 4, Type: record.TypeInt, Pad: "0"},
		{Name: "fruit", Start: 4, Width: 8},
		{Name: "kg", Start: 12, Width: 6, Type: record.TypeFloat, Scale: new(2)},
	}
	rec, err := fixedwidth.NewReader(strings.NewReader("0120Quince     1.5\n"), nil, layout, fixedwidth.ReadOptions{}).Read()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(rec)

	w := fixedwidth.NewWriter(os.Stdout, layout, fixedwidth.WriteOptions{})
	if err := w.Write(rec); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {id: 120, fruit: Quince, kg: 1.5}
	// 0120Quince    1.50
}
