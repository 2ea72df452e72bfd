package benchsupport_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"testing"

	benchsupport "github.com/clinker-go/clinker/bench-support"
)

func ExampleFactory_Write() {
	factory := benchsupport.Factory{Seed: 7}
	if _, err := factory.Write(os.Stdout, benchsupport.CSV, benchsupport.Size{Rows: 2}); err != nil {
		fmt.Println(err)
	}
	// Output:
	// id,account,item,depot,state,pieces,kg,sent,remark
	// 1,A00000472,64772,leeds,held,28,483.71,2030-06-19,signature needed
	// 2,A00000824,14656,brno,moving,4,762.63,2030-02-01,return if refused
}

func TestPayloadsStopJustPastTheirSize(t *testing.T) {
	for _, format := range benchsupport.Formats() {
		var out bytes.Buffer
		rows, err := benchsupport.Factory{NonASCII: true}.Write(&out, format, benchsupport.Size{Bytes: 20_000})
		if err != nil || rows == 0 || out.Len() < 20_000 || out.Len() > 20_400 {
			t.Errorf("%s: %d rows in %d bytes, error %v", format, rows, out.Len(), err)
		}
	}
}

func TestJSONIsValidAtAnyLength(t *testing.T) {
	for rows := range 4 {
		var out bytes.Buffer
		if _, err := (benchsupport.Factory{BadShare: 0.5}).Write(&out, benchsupport.JSON, benchsupport.Size{Rows: rows}); err != nil {
			t.Fatal(err)
		}
		var records []json.RawMessage
		if err := json.Unmarshal(out.Bytes(), &records); err != nil || len(records) != rows {
			t.Errorf("%d records for %d, error %v", len(records), rows, err)
		}
	}
}

func TestFactoryKeepsItsShares(t *testing.T) {
	factory := benchsupport.Factory{Accounts: 50, BadShare: 0.1}
	accounts, bad := map[string]bool{}, 0
	for i := range 10_000 {
		p := factory.Parcel(i)
		if accounts[p.Account] = true; p.Bad {
			bad++
		}
	}
	if len(accounts) != 50 || bad < 900 || bad > 1100 {
		t.Errorf("%d accounts and %d bad records", len(accounts), bad)
	}
}

func TestAnUnknownFormatIsAnError(t *testing.T) {
	if _, err := (benchsupport.Factory{}).Write(io.Discard, "parquet", benchsupport.Size{}); err == nil {
		t.Error("no error")
	}
}
