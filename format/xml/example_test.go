package xml_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/clinker-go/clinker/format/xml"
)

func Example() {
	const shelf = `<shelf>
	  <book id="1"><title>Salt &amp; Sand</title><price unit="zed">4.5</price></book>
	  <book id="2"><title>Tides</title></book>
	</shelf>`
	r := xml.NewReader(strings.NewReader(shelf), nil, xml.ReadOptions{RecordPath: "shelf/book"})
	w := xml.NewWriter(os.Stdout, xml.WriteOptions{RootElement: "stock", RecordElement: "item"})
	for {
		rec, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		fmt.Println(rec)
		if err := w.Write(rec); err != nil {
			log.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {@id: 1, title: Salt & Sand, price: 4.5, price.@unit: zed}
	// {@id: 2, title: Tides}
	// <stock><item id="1"><title>Salt &amp; Sand</title><price unit="zed">4.5</price></item><item id="2"><title>Tides</title></item></stock>
}
