package hl7_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/clinker-go/clinker/format/hl7"
	"github.com/clinker-go/clinker/record"
)

func ExampleNewReader() {
	const file = "MSH|^~\\&|LAB||||||ORU^R01|C1\rNTE|1|Salt \\T\\ pepper\r"
	r := hl7.NewReader(strings.NewReader(file), nil, hl7.ReadOptions{})
	for {
		rec, err := r.Read()
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			log.Fatal(err)
		}
		tag, _ := rec.Get("seg_id")
		value, _ := rec.Get("f02")
		fmt.Println(tag, value)
	}
	// Output:
	// MSH LAB
	// NTE Salt & pepper
}

func ExampleNewWriter() {
	schema, err := record.NewSchema(record.Column{Name: "seg_id"}, record.Column{Name: "f02"})
	if err != nil {
		log.Fatal(err)
	}
	var out strings.Builder
	w := hl7.NewWriter(&out, hl7.WriteOptions{NoSegmentNewline: true})
	if err := w.Write(record.Record{Schema: schema, Values: []record.Value{record.String("MSH"), record.String("LAB|2")}}); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q", out.String())
	// Output:
	// "MSH|^~\\&|LAB\\F\\2\r"
}
