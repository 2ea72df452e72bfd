package x12_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/clinker-go/clinker/format/x12"
	"github.com/clinker-go/clinker/record"
)

func ExampleNewReader() {
	const file = "ISA*00**00**ZZ*NURSERY*ZZ*GARDEN*310506*0708*^*00501*21*0*T*:~" +
		"GS*PO*NURSERY*GARDEN*20310506*0708*5*X*005010~ST*850*0001~N1*ST*ELMBY~SE*3*0001~GE*1*5~IEA*1*21~"
	r := x12.NewReader(strings.NewReader(file), nil, x12.ReadOptions{})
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
	// ST 0001
	// N1 ELMBY
}

func ExampleNewWriter() {
	schema, err := record.NewSchema(record.Column{Name: "seg_id"}, record.Column{Name: "e02"})
	if err != nil {
		log.Fatal(err)
	}
	var out strings.Builder
	w := x12.NewWriter(&out, x12.WriteOptions{
		Interchange: []string{"00", "", "00", "", "ZZ", "NURSERY", "ZZ", "GARDEN", "310506", "0708", "^", "00501", "21", "0", "T", ":"},
		GroupHeader: []string{"PO", "NURSERY", "GARDEN", "20310506", "0708", "1", "X", "005010"},
		SetType:     "850",
	})
	if err := w.Write(record.Record{Schema: schema, Values: []record.Value{record.String("N1"), record.String("ELMBY")}}); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Print(out.String())
	// Output:
	// ISA*00*          *00*          *ZZ*NURSERY        *ZZ*GARDEN         *310506*0708*^*00501*000000021*0*T*:~
	// GS*PO*NURSERY*GARDEN*20310506*0708*1*X*005010~
	// ST*850*0001~
	// N1**ELMBY~
	// SE*3*0001~
	// GE*1*1~
	// IEA*1*000000021~
}
