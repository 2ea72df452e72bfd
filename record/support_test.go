package record_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/clinker-go/clinker/record"
)

var null record.Value

func expect[T comparable](t *testing.T, got, want T, about ...any) {
	t.Helper()
	if got != want {
		t.Fatalf("%v: got %#v, want %#v", about, got, want)
	}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// show tells the kind of a value as well as its content.
func show(v record.Value) string { return v.Kind().String() + " " + v.String() }

func fromJSON(t *testing.T, text string) record.Value {
	t.Helper()
	v, err := record.ParseJSON(text, nil)
	expect(t, err, nil, text)
	return v
}

func randomText(rng *rand.Rand, most int, pieces ...string) string {
	var b strings.Builder
	for range rng.IntN(most + 1) {
		b.WriteString(pick(rng, pieces...))
	}
	return b.String()
}

func randomInt(rng *rand.Rand) int64 { return int64(rng.Uint64()) >> rng.IntN(64) }

// randomFloat is finite, and often a short decimal or its neighbour, where the short cuts begin and end.
func randomFloat(rng *rand.Rand) float64 {
	short := float64(randomInt(rng)) / math.Pow10(rng.IntN(12))
	return pick(rng, short, short, math.Nextafter(short, 0), math.Float64frombits(rng.Uint64()&^(1<<52)))
}

func randomTime(rng *rand.Rand) time.Time {
	sec := record.MinDays*86400 + rng.Int64N((record.MaxDays-record.MinDays+1)*86400)
	return time.Unix(sec, pick(rng, 0, rng.Int64N(1e3)*1e6, rng.Int64N(1e6)*1e3, rng.Int64N(1e9))).UTC()
}

// randomJSONValue has only the kinds that JSON gives back as they were.
func randomJSONValue(rng *rand.Rand, depth int) record.Value {
	text := func() string {
		return randomText(rng, 6, "a", "plain text", `"`, `\`, "\n", "\x00", "\x1f", "é", "😀", "/")
	}
	if depth == 0 || rng.IntN(3) == 0 {
		return pick(rng, null, record.Bool(true), record.Bool(false), record.Int(randomInt(rng)), record.Float(randomFloat(rng)), record.String(text()))
	}
	var elems []record.Value
	var entries []record.Entry
	for i := range rng.IntN(5) {
		elems = append(elems, randomJSONValue(rng, depth-1))
		entries = append(entries, record.Entry{Key: strconv.Itoa(i) + text(), Value: elems[i]})
	}
	return pick(rng, record.Array(elems), record.Map(entries))
}
