package record_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/clinker-go/clinker/record"
)

func toJSON(t *testing.T, v record.Value, style record.JSONStyle) string {
	t.Helper()
	out, err := record.AppendJSON(nil, v, style)
	expect(t, err, nil)
	return string(out)
}

func TestJSONIsReadAndWritten(t *testing.T) {
	many := strings.Repeat(`"a": 1, "b": 2, `, 20)
	for text, want := range map[string]string{
		` [ 1 , 1.0, -0.0, 1E2 ] `:                 `[1,1.0,-0.0,100.0]`,
		`[1e-5, 9.9e-6, 2.5e-17, 1e15, 1e16]`:      `[0.00001,9.9e-6,2.5e-17,1000000000000000.0,1e+16]`,
		`9223372036854775808`:                      `"9223372036854775808"`,
		`{"b": 1, "a": 2, "b": 3}`:                 `{"b":3,"a":2}`,
		`{` + many + `"a": 3}`:                     `{"a":3,"b":2}`,
		`"\u00e9\ud83d\ude00\/\b\u0001 <\"tail\\"`: `"é😀/\b\u0001 <\"tail\\"`,
	} {
		expect(t, toJSON(t, fromJSON(t, text), record.JSONStyle{}), want, text)
	}
	huge, _ := record.JSONOptions{HugeIntsAsFloats: true}.Parse("10000000000000000000", nil)
	expect(t, show(huge), "float 10000000000000000000")

	moments := record.Array([]record.Value{record.Date(0), record.DateTime(0, 5e8)})
	expect(t, toJSON(t, moments, record.JSONStyle{}), `["1970-01-01","1970-01-01 00:00:00.500"]`)
	expect(t, toJSON(t, moments, record.JSONStyle{Indent: "\t", Depth: 1, DateTimeSeparator: 'T'}),
		"[\n\t\t\"1970-01-01\",\n\t\t\"1970-01-01T00:00:00.500\"\n\t]")
}

func TestBadJSONIsPlaced(t *testing.T) {
	for text, want := range map[string]string{
		``:                           "byte 1: expected a value, but the text ends",
		`[1,]`:                       "byte 4: expected a value, found ']'",
		`[1 2]`:                      "byte 4: expected ',' or ']'",
		`{a: 1}`:                     "byte 2: expected a key",
		`{"a" 1}`:                    "byte 6: expected ':'",
		`01`:                         "byte 2: expected the end",
		`1.`:                         "byte 3: expected a digit",
		`[1e999]`:                    "byte 2: the number is too large",
		"\"a\nb\"":                   "byte 3: expected a closing quote",
		`"\x"`:                       "byte 3: expected an escape",
		`"\ud83d"`:                   "half of a surrogate pair",
		"\"\xff\"":                   "not valid UTF-8",
		strings.Repeat("[", 100_000): "byte 129: nested more than 128",
	} {
		_, err := record.ParseJSON(text, nil)
		bad, ok := errors.AsType[*record.JSONError](err)
		expect(t, ok && strings.Contains(bad.Error(), want), true, want, err)
	}
}

func TestNonFiniteFloatLeavesNoJSON(t *testing.T) {
	for _, f := range []float64{math.NaN(), math.Inf(-1)} {
		v := record.Map([]record.Entry{{Key: "a", Value: record.Array([]record.Value{record.Float(f)})}})
		out, err := record.AppendJSON([]byte("before"), v, record.JSONStyle{})
		expect(t, errors.Is(err, record.ErrNotFinite), true, f)
		expect(t, string(out), "before")
	}
}

func TestJSONGivesBackEveryValue(t *testing.T) {
	for rng, i := seeded(), 0; i < 3000; i++ {
		v := randomJSONValue(rng, 3)
		compact, indented := toJSON(t, v, record.JSONStyle{}), toJSON(t, v, record.JSONStyle{Indent: "  "})
		var want bytes.Buffer
		expect(t, json.Indent(&want, []byte(compact), "", "  "), nil, compact)
		expect(t, indented, want.String())
		back := fromJSON(t, indented)
		expect(t, record.Equal(v, back), true, compact)
		expect(t, toJSON(t, back, record.JSONStyle{}), compact)
	}
}

func FuzzJSONAgreesWithTheStandardLibrary(f *testing.F) {
	for _, seed := range []string{`{"a": [1, -2.5e3, "x\n\u00e9"], "a": null}`, `[tru]`, `"\u+123"`, "1\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, err := record.ParseJSON(text, new(record.Arena))
		if err != nil {
			// Valid JSON is refused only for a value that cannot be held, and never for its syntax.
			expect(t, json.Valid([]byte(text)) && strings.Contains(err.Error(), "expected"), false, text, err)
			return
		}
		expect(t, json.Valid([]byte(text)), true, text)
		expect(t, record.Equal(v, fromJSON(t, toJSON(t, v, record.JSONStyle{}))), true, text)
	})
}
