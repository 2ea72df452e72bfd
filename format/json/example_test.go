package json_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/json"
	"github.com/clinker-go/clinker/record"
)

func Example() {
	const page = `{"orders": [{"id": 1, "home": {"town": "Elmby"}, "lines": [{"qty": 2}, {"qty": "5"}]}]}`
	schema, err := record.NewSchema(record.Column{Name: "qty", Type: record.TypeInt})
	if err != nil {
		log.Fatal(err)
	}
	r := json.NewReader(strings.NewReader(page), schema, json.ReadOptions{
		RecordPath: "orders", ArrayPaths: []format.ArrayPath{{Path: "lines"}},
	})
	w := json.NewWriter(os.Stdout, json.WriteOptions{Format: "ndjson"})
	for {
		rec, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = w.Write(rec)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {"qty":2,"id":1,"home.town":"Elmby"}
	// {"qty":5,"id":1,"home.town":"Elmby"}
}

func ExampleLookup() {
	v, found, err := json.Lookup(strings.NewReader(`{"items": [], "meta": {"next": "p2"}}`), "/meta/next")
	fmt.Println(v.Str(), found, err)
	// Output: p2 true <nil>
}
