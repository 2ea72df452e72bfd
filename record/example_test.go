package record_test

import (
	"fmt"
	"log"

	"github.com/clinker-go/clinker/record"
)

func Example() {
	schema, err := record.NewSchema(record.Column{Name: "town", Type: record.TypeString}, record.Column{Name: "kg", Type: record.TypeFloat})
	if err != nil {
		log.Fatal(err)
	}
	row := record.Record{Schema: schema, Values: []record.Value{record.String("Elmby"), record.Float(2.5)}}
	if kg, _ := row.Get("kg"); kg.Kind() == record.KindFloat {
		fmt.Println(row, kg.Float()*2)
	}
	// Output: {town: Elmby, kg: 2.5} 5
}

func ExampleBatch() {
	batch := record.NewBatch(1, 100)
	batch.Add()[0] = batch.Arena.Text([]byte("fern"))
	kept := batch.Row(0)[0].Clone() // the row's own value ends with the batch
	batch.Reset()
	fmt.Println(kept)
	// Output: fern
}

func ExampleCoercer() {
	floats, err := record.NewCoercer(record.TypeFloat, record.CoerceOptions{Thousands: " "})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(floats.Text("1 200.50", nil))
	_, err = floats.Text("12,5", nil)
	fmt.Println(err)
	// Output:
	// 1200.5 <nil>
	// "12,5" is not a valid float; the CSV option decimal_separator: "," reads it as 12.5
}

func ExampleParseJSON() {
	v, err := record.ParseJSON(`{"id": 7, "sizes": [1.0, null]}`, nil)
	if err != nil {
		log.Fatal(err)
	}
	sizes, _ := v.Get("sizes")
	text, err := record.AppendJSON(nil, sizes, record.JSONStyle{})
	fmt.Println(string(text), err)
	// Output: [1.0,null] <nil>
}
