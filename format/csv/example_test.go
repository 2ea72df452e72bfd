package csv_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/csv"
	"github.com/clinker-go/clinker/record"
)

func ExampleNewReader() {
	r := csv.NewReader(strings.NewReader("tag,kg\nfern,04\n"), nil, csv.Options{})
	rec, err := r.Read()
	if err != nil {
		log.Fatal(err)
	}
	kg, _ := rec.Get("kg")
	fmt.Println(rec, kg.Kind())
	// Output: {tag: fern, kg: 04} string
}

// With a schema, the reader finds the header and the delimiter, and converts the cells.
func ExampleNewReader_schema() {
	schema, err := record.NewSchema(record.Column{Name: "tag", Type: record.TypeString}, record.Column{Name: "kg", Type: record.TypeFloat})
	if err != nil {
		log.Fatal(err)
	}
	const file = "Nursery stock\nKG;Tag\n4,5;fern\nheavy;oak\n18;yew\n"
	r := csv.NewReader(strings.NewReader(file), schema, csv.Options{DecimalSeparator: ","})
	for {
		rec, err := r.Read()
		var bad *format.RecordError
		switch {
		case errors.Is(err, io.EOF):
			return
		case errors.As(err, &bad):
			fmt.Printf("line %d: bad %s %q\n", bad.Line, bad.Column, bad.Value)
		case err != nil:
			log.Fatal(err)
		default:
			fmt.Println(rec)
		}
	}
	// Output:
	// {tag: fern, kg: 4.5}
	// line 4: bad kg "heavy"
	// {tag: yew, kg: 18}
}

func ExampleNewWriter() {
	schema, err := record.NewSchema(record.Column{Name: "note"}, record.Column{Name: "kg"})
	if err != nil {
		log.Fatal(err)
	}
	w := csv.NewWriter(os.Stdout, schema, csv.WriteOptions{})
	if err := w.Write(record.Record{Schema: schema, Values: []record.Value{record.String("damp, shady"), record.Float(4.5)}}); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// note,kg
	// "damp, shady",4.5
}
