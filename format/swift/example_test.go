package swift_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/clinker-go/clinker/format/swift"
	"github.com/clinker-go/clinker/record"
)

func ExampleNewReader() {
	const file = "{1:F01ELMBZZ00AXXX0001000001}{4:\r\n:20:PAY-1\r\n:32A:310506EUR54,00\r\n-}"
	r := swift.NewReader(strings.NewReader(file), nil, swift.ReadOptions{})
	for {
		rec, err := r.Read()
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			log.Fatal(err)
		}
		tag, _ := rec.Get("tag")
		value, _ := rec.Get("value")
		fmt.Println(tag, value)
	}
	// Output:
	// 20 PAY-1
	// 32A 310506EUR54,00
}

func ExampleNewWriter() {
	schema, err := record.NewSchema(record.Column{Name: "tag"}, record.Column{Name: "value"})
	if err != nil {
		log.Fatal(err)
	}
	var out strings.Builder
	w := swift.NewWriter(&out, swift.WriteOptions{BasicHeader: "F01ELMBZZ00AXXX0001000001"})
	if err := w.Write(record.Record{Schema: schema, Values: []record.Value{record.String("20"), record.String("PAY-1")}}); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q", out.String())
	// Output:
	// "{1:F01ELMBZZ00AXXX0001000001}{4:\r\n:20:PAY-1\r\n-}"
}
