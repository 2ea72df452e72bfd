package rowcodec

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/record"
)

// describe tells apart what record.Equal does not: kinds, the bits of a float, and the order of a map.
func describe(v record.Value) string {
	text := fmt.Sprintf("%v(%q)", v.Kind(), record.AppendText(nil, v))
	switch v.Kind() {
	case record.KindFloat:
		text += fmt.Sprint(math.Float64bits(v.Float()))
	case record.KindArray:
		for _, elem := range v.Array() {
			text += describe(elem)
		}
	case record.KindMap:
		for _, entry := range v.Map() {
			text += describe(entry.Value)
		}
	}
	return text
}

func edgeValues() []record.Value {
	values := []record.Value{{}, record.Bool(false), record.Bool(true), record.Array(nil), record.Map(nil)}
	for shift := range 64 {
		for _, i := range []int64{1 << shift, 1<<shift - 1, -1 << shift, -1<<shift - 1} {
			values = append(values, record.Int(i))
		}
	}
	for _, f := range []float64{0, math.Copysign(0, -1), 2, -0.1, math.NaN(), math.Inf(-1), math.SmallestNonzeroFloat64} {
		values = append(values, record.Float(f))
	}
	for _, n := range []int{0, 1, maxShort, maxShort + 1, 70000} {
		values = append(values, record.String(strings.Repeat("\xff", n)))
	}
	for _, day := range []int32{record.MinDays, -1, 0, 20000, record.MaxDays} {
		sec := int64(day) * 86400
		values = append(values, record.Date(day), record.DateTime(sec, 0), record.DateTime(sec+86399, 999_999_999))
	}
	inner := record.Array(slices.Clone(values))
	return append(values, inner, record.Map([]record.Entry{{Key: "z", Value: inner}, {Key: strings.Repeat("k", 300)}, {Key: ""}}))
}

func TestEveryValueSurvivesWhateverFollowsIt(t *testing.T) {
	for _, v := range edgeValues() {
		for _, tail := range []string{"", "\xff\xff\xff\xff\xff\xff\xff\xff\xff"} {
			got, rest := DecodeValue(append(AppendValue(nil, v), tail...), nil)
			require.Equal(t, describe(v), describe(got))
			require.Equal(t, tail, string(rest))
		}
	}
}

func TestRowsMoveBetweenSlots(t *testing.T) {
	row := edgeValues()
	var from, to []int
	for i := 0; i < len(row); i += 2 {
		from, to = append(from, len(row)-1-i), append(to, i)
	}
	got := make([]record.Value, len(row))
	rest := DecodeRow(append(AppendRow(nil, row, from), 7), got, to, new(record.Arena))
	assert.Equal(t, []byte{7}, rest)
	for i := range from {
		assert.Equal(t, describe(row[from[i]]), describe(got[to[i]]))
	}
	assert.True(t, got[1].IsNull(), "a slot that is not listed stays as it was")
}

var (
	typicalRow = []record.Value{
		record.Int(1234567), record.String("C00123456"), record.Float(19.99), record.Date(20000),
		record.String("north"), record.Int(3), {}, record.String("a note of some length"),
	}
	allSlots = []int{0, 1, 2, 3, 4, 5, 6, 7}
)

func TestATypicalRowIsSmallAndAllocatesNothing(t *testing.T) {
	buf, row := make([]byte, 0, 128), make([]record.Value, len(allSlots))
	assert.Len(t, AppendRow(buf, typicalRow, allSlots), 58)
	assert.Zero(t, testing.AllocsPerRun(10, func() { DecodeRow(AppendRow(buf, typicalRow, allSlots), row, allSlots, nil) }))
}

func BenchmarkAppendRow(b *testing.B) {
	var buf []byte
	for b.Loop() {
		buf = AppendRow(buf[:0], typicalRow, allSlots)
	}
}

func BenchmarkDecodeRow(b *testing.B) {
	buf, row := AppendRow(nil, typicalRow, allSlots), make([]record.Value, len(allSlots))
	for b.Loop() {
		DecodeRow(buf, row, allSlots, nil)
	}
}
