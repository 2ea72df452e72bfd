package flat

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

func TestShortcutsAgreeWithTheGeneralPath(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	for _, kind := range []record.Type{record.TypeString, record.TypeInt, record.TypeFloat, record.TypeDate} {
		taken := 0
		for range 400 {
			f := Field{Start: random.IntN(10), Width: 1 + random.IntN(20), Type: kind, Pad: pick(" ", " ", "0", "*"), Justify: pick("", "left", "right")}
			if kind == record.TypeDate {
				f.Width = 8
			}
			r, err := NewReader(f, format.Column{Type: kind}, format.Shape{}, Spelling{})
			require.NoError(t, err)
			shortcuts, row := []Shortcut{r.Shortcut(Target{Wanted: true, entry: -1})}, make([]record.Value, 1)
			for range 100 {
				var line strings.Builder
				for line.Len() < f.Start+f.Width {
					line.WriteString(pick(" ", "       ", "0", "000000", "1", "12", "0301", "2031", "9", ".", ".5", pick("-", "\t", "x", "/", ":", "\x00")))
				}
				if ReadFields(shortcuts, []byte(line.String()), row, nil) == 1 {
					got := row[0]
					want, err := r.Value(line.String()[f.Start:][:f.Width], nil)
					if taken++; err != nil || got.Kind() != want.Kind() || !record.Equal(got, want) {
						t.Fatalf("%+v of %q: the shortcut gives %q, and the general path %q, %v", f, line.String(), got, want, err)
					}
				}
			}
		}
		require.Greater(t, taken, 100, kind)
	}
}
