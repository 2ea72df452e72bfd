package edifact_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/clinker-go/clinker/format/edifact"
	"github.com/clinker-go/clinker/record"
)

func ExampleNewReader() {
	const file = "UNB+UNOA:3+NURSERY+GARDEN+310506:0708+R21'UNH+M1+ORDERS:D:01B:UN'NAD+BY+O?'NEILL'UNT+3+M1'UNZ+1+R21'"
	r := edifact.NewReader(strings.NewReader(file), nil, edifact.ReadOptions{})
	for {
		rec, err := r.Read()
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			log.Fatal(err)
		}
		tag, _ := rec.Get("seg_id")
		value, _ := rec.Get("e02")
		fmt.Println(tag, value)
	}
	// Output:
	// UNH ORDERS:D:01B:UN
	// NAD O'NEILL
}

func ExampleNewWriter() {
	schema, err := record.NewSchema(record.Column{Name: "seg_id"}, record.Column{Name: "e02"})
	if err != nil {
		log.Fatal(err)
	}
	var out strings.Builder
	w := edifact.NewWriter(&out, edifact.WriteOptions{
		Interchange: []string{"UNOA:3", "NURSERY", "GARDEN", "310506:0708", "R21"},
		MessageType: "ORDERS:D:01B:UN",
	})
	if err := w.Write(record.Record{Schema: schema, Values: []record.Value{record.String("NAD"), record.String("O'NEILL")}}); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Print(out.String())
	// Output:
	// UNB+UNOA:3+NURSERY+GARDEN+310506:0708+R21'
	// UNH+1+ORDERS:D:01B:UN'
	// NAD++O?'NEILL'
	// UNT+3+1'
	// UNZ+1+R21'
}
