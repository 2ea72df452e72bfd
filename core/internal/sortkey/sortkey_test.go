package sortkey

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/record"
)

// sample returns edge values and random ones, many of which are equal or nearly so across kinds.
func sample() []record.Value {
	rng := rand.New(rand.NewPCG(1, 2))
	values := []record.Value{{}, record.Bool(false), record.Bool(true), record.String(strings.Repeat("x", 200))}
	floats := []float64{0, math.NaN(), math.Inf(1), math.MaxFloat64, math.SmallestNonzeroFloat64, 1e-300, 0.5, 1.5}
	for _, shift := range []int{0, 1, 7, 8, 15, 31, 52, 53, 55, 62, 63} {
		f := math.Ldexp(1, shift)
		floats = append(floats, f, math.Nextafter(f, 0), math.Nextafter(f, math.Inf(1)))
		for delta := int64(-1); delta <= 1; delta++ {
			values = append(values, record.Int(1<<shift+delta), record.Int(-1<<shift+delta))
		}
	}
	for range 40 {
		floats = append(floats, math.Float64frombits(rng.Uint64()), rng.Float64()*4)
		values = append(values, record.Int(rng.Int64()>>rng.IntN(64)))
	}
	for _, f := range floats {
		values = append(values, record.Float(f), record.Float(-f))
	}
	for range 150 {
		text := []byte(strings.Repeat("a", rng.IntN(3)*7))
		for range rng.IntN(4) {
			text = append(text, "\x00\x01\x02a\x80\xfe\xff"[rng.IntN(7)])
		}
		values = append(values, record.View(text))
	}
	for _, day := range []int32{record.MinDays, -1, 0, 1, record.MaxDays} {
		sec := int64(day) * 86400
		values = append(values, record.Date(day), record.DateTime(sec, 0), record.DateTime(sec, 1), record.DateTime(sec+86399, 999_999_999))
	}
	few := []record.Value{{}, record.Int(2), record.Float(2), record.String("2"), record.String("\x00"), record.Date(0), record.DateTime(0, 0), record.Array(nil), record.Map(nil)}
	for range 60 {
		a, b := few[rng.IntN(len(few))], few[rng.IntN(len(few))]
		values = append(values, record.Array([]record.Value{a, b}[:rng.IntN(3)]),
			record.Map([]record.Entry{{Key: "a", Value: a}, {Key: "b", Value: b}}),
			record.Map([]record.Entry{{Key: "b", Value: b}, {Key: "a", Value: a}}))
	}
	return values
}

// forPairs checks that no key starts with another, and calls check with each pair and the order of its keys.
func forPairs(t *testing.T, encode func([]byte, record.Value) []byte, check func(a, b record.Value, order int) bool) {
	values := sample()
	keys := make([][]byte, len(values))
	for i, v := range values {
		keys[i] = encode([]byte{0, 1}, v)
		require.Equal(t, []byte{0, 1}, keys[i][:2])
	}
	for i, a := range values {
		for j, b := range values {
			order := bytes.Compare(keys[i], keys[j])
			if !check(a, b, order) || order != 0 && bytes.HasPrefix(keys[i], keys[j]) {
				t.Fatalf("%v %q has key %x, and %v %q has key %x", a.Kind(), record.AppendText(nil, a), keys[i], b.Kind(), record.AppendText(nil, b), keys[j])
			}
		}
	}
}

func TestKeysOrderAsValuesDo(t *testing.T) {
	for _, o := range []Order{{}, {Desc: true}, {NullsFirst: true}, {Desc: true, NullsFirst: true}} {
		forPairs(t, func(dst []byte, v record.Value) []byte { return Append(dst, v, o) }, func(a, b record.Value, order int) bool {
			want := record.Compare(a, b)
			if null := a.IsNull() || b.IsNull(); null && o.NullsFirst || !null && o.Desc {
				want = -want
			}
			return order == want
		})
	}
}

func isNaN(v record.Value) bool { return v.IsFloat() && math.IsNaN(v.Float()) }

func TestIdentityKeysMatchAsValuesDo(t *testing.T) {
	forPairs(t, AppendIdentity, func(a, b record.Value, order int) bool {
		return (order == 0) == (record.Equal(a, b) || isNaN(a) && isNaN(b))
	})
}

func TestGroupKeysKeepDatesFromDateTimes(t *testing.T) {
	nested := []record.Kind{record.KindArray, record.KindMap}
	forPairs(t, AppendGroup, func(a, b record.Value, order int) bool {
		if slices.Contains(nested, a.Kind()) {
			return order != 0 || record.Equal(a, b)
		}
		sameFamily := (a.Kind() == record.KindDate) == (b.Kind() == record.KindDate)
		return (order == 0) == (record.Equal(a, b) && sameFamily || isNaN(a) && isNaN(b))
	})
}

func TestATypicalKeyFitsTheSortersPrefix(t *testing.T) {
	key := Append(Append(nil, record.String("C00123456"), Order{}), record.Int(2_000_000_000), Order{Desc: true})
	assert.Len(t, key, 16)
	key = AppendUint64(key, 1<<40+5)
	assert.Equal(t, uint64(1<<40+5), Uint64(key[16:]))
	assert.Equal(t, uint64(1<<40+5), LastUint64(key))
}

func TestHashSpreadsSimilarKeysOverEveryByte(t *testing.T) {
	const n = 1 << 16
	for _, pattern := range []string{"%x", "C%08d", "%d with a long tail that is always the same", "a long head that is always the same %d"} {
		seen := map[uint64]bool{}
		var counts [8][256]int
		for i := range n {
			h := Hash(fmt.Appendf(nil, pattern, i))
			seen[h] = true
			for b := range counts {
				counts[b][byte(h>>(8*b))]++
			}
		}
		assert.Len(t, seen, n, pattern)
		for _, count := range counts {
			assert.InDelta(t, n/256, slices.Min(count[:]), 80, pattern)
			assert.InDelta(t, n/256, slices.Max(count[:]), 80, pattern)
		}
	}
}

func TestHashSeesEveryByteAndTheLength(t *testing.T) {
	seen := map[uint64]bool{}
	for n := range 70 {
		for i := -1; i < n; i++ {
			key := make([]byte, n)
			if i >= 0 {
				key[i] = 1
			}
			require.False(t, seen[Hash(key)], "%x", key)
			seen[Hash(key)] = true
		}
	}
}

func BenchmarkAppend(b *testing.B) {
	var key []byte
	for b.Loop() {
		key = Append(Append(key[:0], record.String("C00123456"), Order{}), record.Float(1234.56), Order{Desc: true})
	}
}

func BenchmarkGroupAndHash(b *testing.B) {
	var key []byte
	for b.Loop() {
		key = AppendGroup(key[:0], record.String("C00123456"))
		Hash(key)
	}
}
