package json

import (
	stdjson "encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func randomText(rng *rand.Rand) string {
	var text strings.Builder
	for range rng.IntN(pick(rng, 3, 30)) {
		text.WriteString(pick(rng, "a", "word ", `"`, `\`, "\n", "\x1e", "é", "🌱", "}", "[", ",", "!", "#"))
	}
	return text.String()
}

func randomValue(rng *rand.Rand, depth int) record.Value {
	switch n := rng.IntN(8); {
	case n == 0:
		return pick(rng, record.Value{}, record.Bool(true), record.Bool(false))
	case n == 1:
		return record.Int(int64(rng.Uint64()) >> rng.IntN(64))
	case n == 2:
		return record.Float(float64(int64(rng.Uint64())>>rng.IntN(64)) / math.Pow10(rng.IntN(10)))
	case n == 3:
		return record.Float(rng.NormFloat64() * math.Pow10(rng.IntN(80)-40))
	case n == 4 && depth < 3:
		return record.Array([]record.Value{randomValue(rng, depth+1), randomValue(rng, depth+1)}[:rng.IntN(3)])
	case n == 5 && depth > 0 && depth < 3:
		return record.Map([]record.Entry{{Key: randomText(rng), Value: randomValue(rng, depth+1)}})
	}
	return record.String(randomText(rng))
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		opts := WriteOptions{Format: pick(rng, "array", "ndjson"), Pretty: rng.IntN(2) == 0, PreserveNulls: true}
		var file strings.Builder
		w := NewWriter(&file, opts)
		var want []record.Record
		keys := []string{"a", "b" + randomText(rng), "c" + randomText(rng), "d"}
		for range rng.IntN(20) {
			var entries []record.Entry
			for _, key := range keys[rng.IntN(2):] {
				entries = append(entries, record.Entry{Key: key, Value: randomValue(rng, 0)})
			}
			want = append(want, recordOf(t, entries))
			require.NoError(t, w.Write(want[len(want)-1]))
		}
		require.NoError(t, w.Close())
		require.True(t, opts.Format == "ndjson" || stdjson.Valid([]byte(file.String())), file.String())

		r := NewReader(strings.NewReader(file.String()), nil, ReadOptions{})
		for _, rec := range want {
			got, err := r.Read()
			require.NoError(t, err, file.String())
			require.Equal(t, rec.Schema.Columns(), got.Schema.Columns())
			require.Equal(t, show(rec.Values), show(got.Values))
		}
		_, err := r.Read()
		require.Equal(t, io.EOF, err)
	}
}

const mixedColumns = "i:int f:float n:numeric s d:date o.i:int w:any w.s"

// randomObject uses few keys, so that they repeat, nest and meet mixedColumns.
func randomObject(rng *rand.Rand, depth int) string {
	var members []string
	for range rng.IntN(5) {
		value := pick(rng, "0", "-12", "1234567890", "2.50", "1e2", "null", "true", `"2031-05-06"`, `"7"`, `"a\\\"é"`,
			`"a text of some length, with } and ]"`, "[]", `[1, {"i":2}]`, "{ }")
		if depth < 3 && rng.IntN(4) == 0 {
			value = fmt.Sprintf(pick(rng, "%s", "%s", "[%s,%[1]s]"), randomObject(rng, depth+1))
		}
		key := pick(rng, "i", "f", "n", "s", "d", "o", "w", "x", "o.i", "x.x", `\u0069`, "a key that is longer than the rest")
		members = append(members, `"`+key+pick(rng, `":`, `":`, `": `, `" :`)+value)
	}
	return "{" + strings.Join(members, pick(rng, ",", ", ")) + pick(rng, "}", "}", " }")
}

func TestEveryWayOfReadingAgrees(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		var records []string
		for range 1 + rng.IntN(12) {
			records = append(records, randomObject(rng, 0))
		}
		shape := shapeOf(mixedColumns)
		shape.Unmapped = pick(rng, format.Widen, format.Widen, format.Drop)
		var opts ReadOptions
		if rng.IntN(3) == 0 {
			opts.ArrayPaths = []format.ArrayPath{{Path: "x"}, {Path: "s", Join: true}, {Path: "o.i"}}
		}
		lines := strings.Join(records, "\n")
		array := "[" + strings.Join(records, ",\n") + "]"
		want := read(t, shape, opts, lines)
		require.Empty(t, want.fatal)
		require.Equal(t, want, read(t, shape, opts, array))

		damaged := []byte(pick(rng, lines, array))
		damaged[rng.IntN(len(damaged))] = pick[byte](rng, '"', '\\', '{', '}', ']', ',', '\n', '0', '.', 0xff, recordEnd)
		got := read(t, shape, opts, string(damaged))
		if damaged[0] == '[' && got.fatal == "" {
			require.True(t, stdjson.Valid(damaged), "%s", damaged)
		}
	}
}

func TestACutOffFileIsAnError(t *testing.T) {
	const text = `{"n":-1.5,"p":[{"s":"é\"x"}, {"s":[true]} ],"z":"end"}`
	opts := ReadOptions{RecordPath: "p"}
	whole := read(t, shapeOf("s"), opts, text).rows
	for n := 1; n < len(text); n++ {
		got := read(t, shapeOf("s"), opts, text[:n])
		require.NotEmpty(t, got.fatal, text[:n])
		require.Equal(t, strings.Join(whole[:len(got.rows)], "\n"), strings.Join(got.rows, "\n"))
	}
}

func TestShortNumbersAreExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 50_000 {
		text := pick(rng, "", "-") + strconv.FormatUint(rng.Uint64()>>rng.IntN(64), 10)
		if rng.IntN(2) == 0 {
			text += "." + fmt.Sprintf("%010d", rng.IntN(1e10))[rng.IntN(10):]
		}
		var w [valueBytes]byte
		copy(w[:], text+",99999999999999999999999")
		if v, n := shortNumber(&w, takeFloat); n > 0 {
			want, _ := strconv.ParseFloat(text, 64)
			require.True(t, n == len(text) && v.Float() == want, text)
		}
	}
}

func TestClassifyMatchesThePortableCode(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	masks := func(a, b, c, d, e uint64) [5]uint64 { return [...]uint64{a, b, c, d, e} }
	for range 2000 {
		var block [blockSize]byte
		for i := range block {
			block[i] = pick(rng, '"', '\\', '{', '}', '[', ']', '\n', byte(rng.Uint32()), byte(rng.Uint32()))
		}
		require.Equal(t, masks(classifyPortable(&block)), masks(classify(&block)))
	}
}

func FuzzRead(f *testing.F) {
	f.Add(`[{"i":1,"f":-2.5,"s":"a\u00e9","d":"2031-05-06"},7]`, uint8(0))
	f.Add("{\"o\":{\"i\":1},\"w\":{\"s\":2}}\n{\"i\":\n{\"x\":[1e3]}", uint8(1))
	f.Add(`{"h":{"i":1},"p":[{"x":[{"i":1},2],"s":[1,"a"]}]}`, uint8(6))
	f.Fuzz(func(t *testing.T, text string, mode uint8) {
		opts := ReadOptions{Format: []string{"", "ndjson"}[mode&1], RecordPath: []string{"", "p"}[mode>>1&1]}
		if mode&4 != 0 {
			opts.ArrayPaths = []format.ArrayPath{{Path: "x"}, {Path: "s", Join: true}}
		}
		if text != "" && (text[0] < '\t' || text[0] > '~' || strings.ContainsRune("\x1f(P", rune(text[0]))) {
			t.Skip("may be compressed or UTF-16")
		}
		got := read(t, shapeOf(mixedColumns), opts, text)
		if mode&3 == 0 && strings.HasPrefix(text, "[") && got.fatal == "" {
			require.True(t, stdjson.Valid([]byte(text)))
		}
		scanSections(t, opts, strings.NewReader(text), sectionAt("h", "/h", "i:int"), sectionAt("r", "", "h:any"))
	})
}
