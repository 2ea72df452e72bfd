package multirecord_test

import (
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/multirecord"
	"github.com/clinker-go/clinker/record"
)

func Example() {
	layout := multirecord.Layout{
		Records: []multirecord.RecordType{
			{ID: "opening", Tag: "A", Fields: []fixedwidth.Field{{Name: "depot", Start: 1, Width: 5}}},
			{ID: "parcel", Tag: "P", Fields: []fixedwidth.Field{{Name: "grams", Start: 1, Width: 4, Type: record.TypeInt}}},
			{ID: "closing", Tag: "Z", Fields: []fixedwidth.Field{{Name: "rows", Start: 1, Width: 3}}},
		},
		Trailers: []multirecord.Trailer{{Record: "closing", Count: "rows"}},
	}
	r := multirecord.NewFixedWidthReader(strings.NewReader("AELMBY\nP0250\nP1200\nZ003\n"), nil, layout, fixedwidth.ReadOptions{})
	r.Headers = []format.Section{{Name: "top", Extract: "A", Fields: []record.Column{{Name: "depot"}}}}
	for {
		rec, err := r.Read()
		if err != nil {
			fmt.Println(err)
			break
		}
		grams, _ := rec.Get("grams")
		fmt.Println(r.Sections(), grams)
	}
	// Output:
	// {top: {depot: ELMBY}} 250
	// {top: {depot: ELMBY}} 1200
	// line 4: the trailer "closing" gives a count of 3 in field "rows", but the number of body rows is 2; check that the file is whole
}
