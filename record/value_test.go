package record_test

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"
	"unsafe"

	"github.com/clinker-go/clinker/record"
)

func TestValuesKnowTheirKind(t *testing.T) {
	expect(t, unsafe.Sizeof(null) <= 16, true)
	for _, c := range []struct {
		value record.Value
		want  string
	}{
		{null, "null "}, {record.Bool(false), "bool false"}, {record.Bool(true), "bool true"},
		{record.Int(0), "int 0"}, {record.Int(math.MinInt64), "int -9223372036854775808"},
		{record.Int(1<<56 | 1), "int 72057594037927937"}, // the bits of true
		{record.Float(0), "float 0"}, {record.Float(math.NaN()), "float NaN"},
		{record.String(""), "string "}, {record.View(nil), "string "}, {record.View([]byte("é")), "string é"},
		{record.Date(record.MinDays), "date 0001-01-01"}, {record.Date(record.MaxDays), "date 9999-12-31"},
		{record.DateTime(record.MinDays*86400, 0), "datetime 0001-01-01 00:00:00"},
		{record.DateTime(record.MaxDays*86400+86399, 999999999), "datetime 9999-12-31 23:59:59.999999999"},
		{record.Array(nil), "array []"}, {record.Map(nil), "map {}"},
		{fromJSON(t, `{"k": [1, "a", null], "n": 2.0}`), "map {k: [1, a, ], n: 2}"},
	} {
		v := c.value
		expect(t, show(v), c.want)
		expect(t, show(v.Clone()), c.want)
		expect(t, v.IsNull(), v.Kind() == record.KindNull, c.want)
		expect(t, v.IsInt(), v.Kind() == record.KindInt, c.want)
		expect(t, v.IsFloat(), v.Kind() == record.KindFloat, c.want)
		expect(t, v.IsTrue(), c.want == "bool true", c.want)
	}
	expect(t, len(null.Str())+len(null.Array())+len(null.Map()), 0)
}

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	for days := int32(record.MinDays); days <= record.MaxDays; days += 3 {
		year, month, day := time.Unix(int64(days)*86400, 0).UTC().Date()
		y, m, d := record.Civil(days)
		if back, ok := record.DaysOf(y, m, d); y != year || m != int(month) || d != day || !ok || back != days {
			t.Fatalf("day %d is %d-%d-%d, and that is day %d", days, y, m, d, back)
		}
	}
	for _, year := range []int{1900, 2000, 2031, 2032} {
		for month := 1; month <= 12; month++ {
			expect(t, record.DaysInMonth(year, month), time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day(), year, month)
		}
	}
	for _, date := range [][3]int{{0, 12, 31}, {10000, 1, 1}, {2031, 0, 1}, {2031, 13, 1}, {2031, 1, 0}, {2031, 4, 31}, {1900, 2, 29}} {
		_, ok := record.DaysOf(date[0], date[1], date[2])
		expect(t, ok, false, date)
	}
}

func TestTimesComeBackUnchanged(t *testing.T) {
	for rng, i := seeded(), 0; i < 5000; i++ {
		at := randomTime(rng)
		v, ok := record.DateTimeFromTime(at)
		expect(t, ok && v.Time().Equal(at), true, at)
	}
	late := time.Date(9999, 12, 31, 23, 0, 0, 0, time.FixedZone("", -7200))
	date, _ := record.DateFromTime(late)
	expect(t, show(date), "date 9999-12-31")
	_, ok := record.DateTimeFromTime(late)
	expect(t, ok, false, "in UTC it is the year 10000")
	_, ok = record.DateFromTime(late.UTC())
	expect(t, ok, false)
}

func TestCompareIsATotalOrder(t *testing.T) {
	i, f := record.Int, record.Float
	// The values of one rung sort together, and before those of the next.
	ladder := [][]record.Value{
		{record.Bool(false)}, {record.Bool(true)},
		{f(math.Inf(-1))}, {i(math.MinInt64), f(-1 << 63)}, {f(-1.5)}, {i(-1)}, {f(-0.5)}, {i(0), f(0), f(math.Copysign(0, -1))},
		{f(0.5)}, {i(1 << 53), f(1 << 53)}, {i(1<<53 + 1)}, {i(math.MaxInt64)}, {f(1 << 63)}, {f(math.Inf(1))}, {f(math.NaN())},
		{record.DateTime(-1, 999999999)}, {record.Date(0), record.DateTime(0, 0)}, {record.DateTime(0, 1)}, {record.Date(1)},
		{record.String("")}, {record.String("Z")}, {record.String("a")}, {record.String("é")},
		{fromJSON(t, "[1]"), fromJSON(t, "[1.0]")}, {fromJSON(t, "[2]")}, {fromJSON(t, `{"a": 1}`)}, {null},
	}
	for x, rung := range ladder {
		for y, other := range ladder {
			for _, a := range rung {
				for _, b := range other {
					expect(t, record.Compare(a, b), max(-1, min(1, x-y)), show(a), show(b))
					expect(t, record.Equal(a, b), x == y && show(a) != "float NaN", show(a), show(b))
				}
			}
		}
	}
}

func TestMapsAreEqualInAnyOrder(t *testing.T) {
	for _, size := range []int{2, 100} {
		var entries []record.Entry
		for i := range size {
			entries = append(entries, record.Entry{Key: strconv.Itoa(i), Value: record.Int(int64(i))})
		}
		other := slices.Clone(entries)
		slices.Reverse(other)
		expect(t, record.Equal(record.Map(entries), record.Map(other)), true, size)
		expect(t, record.Equal(record.Map(entries), record.Map(other[1:])), false, size)
		other[0].Key = "new"
		expect(t, record.Equal(record.Map(entries), record.Map(other)), false, size)
	}
	expect(t, record.Equal(fromJSON(t, `{"a": null}`), fromJSON(t, `{"b": null}`)), false)
	expect(t, record.Equal(fromJSON(t, `["1"]`), fromJSON(t, `[1]`)), false)
	_, found := record.Int(1).Get("a")
	expect(t, found, false)
}

func TestTypesReadBackTheirNames(t *testing.T) {
	for base := record.TypeAny; base <= record.TypeMap; base++ {
		for _, want := range []record.Type{base, base.Nullable()} {
			got, ok := record.ParseType(want.String())
			expect(t, ok && got == want && got.Base() == base, true, want)
		}
	}
	got, _ := record.ParseType("nullable( datetime )")
	expect(t, got.String(), "nullable(date_time)")
	for _, text := range []string{"", "Int", "nullable()", "nullable(int", "nullable(text)"} {
		_, ok := record.ParseType(text)
		expect(t, ok, false, text)
	}
}

func TestSchemaFindsColumnsByName(t *testing.T) {
	columns := []record.Column{{Name: "a"}, {Name: "b"}}
	schema, err := record.NewSchema(columns...)
	expect(t, err, nil)
	columns[1].Name = "a"
	_, err = record.NewSchema(columns...)
	expect(t, err.Error(), `column "a" is declared twice; rename or remove one`)

	text := []byte("x")
	kept := record.Record{Schema: schema, Values: []record.Value{record.Int(1), record.View(text)}}.Clone()
	text[0] = 'y'
	expect(t, kept.String(), "{a: 1, b: x}")
	for _, lacking := range []record.Record{{}, {Schema: schema, Values: kept.Values[:1]}} {
		_, found := lacking.Get("b")
		expect(t, found, false)
	}
}
