package csv

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

func randomCell(r *rand.Rand) record.Value {
	switch r.IntN(12) {
	case 0:
		return record.Value{}
	case 1:
		return record.Float(math.Float64frombits(uint64(record.KindString)<<56 | r.Uint64N(20)))
	case 2:
		return []record.Value{record.Bool(true), record.Date(3), record.DateTime(r.Int64N(1<<35), 4), record.Int(math.MinInt64), record.Map(nil)}[r.IntN(5)]
	case 3:
		return record.Int(int64(math.Pow10(r.IntN(19)))*int64(1-2*r.IntN(2)) + r.Int64N(3) - 1)
	case 4, 5, 6:
		return record.Int(int64(r.Uint64()) >> r.IntN(64))
	}
	text := []byte(strings.Repeat("aé", 20))[:r.IntN(60)>>r.IntN(3)]
	if len(text) > 0 && r.IntN(3) == 0 {
		text[r.IntN(len(text))] = ",\"\r\n\t;"[r.IntN(6)]
	}
	return record.View(text)
}

func TestWritingInPlaceGivesThePlainWaysBytes(t *testing.T) {
	const width = 4
	r := rand.New(rand.NewPCG(1, 2))
	quick, err := newEncoder([]format.Field{{Name: "a", Slot: 3}, {Name: "b", Slot: 0}, {Name: "c", Slot: 1}}, WriteOptions{})
	require.NoError(t, err)
	plain := *quick
	plain.inPlace = false
	for range 5000 {
		values := make([]record.Value, width*r.IntN(12))
		for i := range values {
			values[i] = randomCell(r)
		}
		want, failures := []byte{}, 0
		for at := 0; at < len(values); at += width {
			if want, err = plain.Record(want, values[at:at+width]); err != nil {
				failures++
			}
		}
		got := make([]byte, 0, r.IntN(400))
		for limit := r.IntN(400); len(values) > 0; {
			var n int
			if got, n, err = quick.Records(got, values, width, limit); err != nil {
				n, failures = n+1, failures-1
			}
			require.Positive(t, n)
			values = values[n*width:]
		}
		require.Equal(t, string(want), string(got))
		require.Zero(t, failures)
	}
}
