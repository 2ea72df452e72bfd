package plaintext_test

import (
	"fmt"
	"io"
	"strings"

	"github.com/clinker-go/clinker/format/plaintext"
)

func ExampleOpen() {
	r, err := plaintext.Open(strings.NewReader("M\xfcller"), "windows-1252")
	if err != nil {
		panic(err)
	}
	text, err := io.ReadAll(r)
	fmt.Println(string(text), err, r.Close())
	// Output: Müller <nil> <nil>
}
