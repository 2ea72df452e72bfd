package record_test

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/clinker-go/clinker/record"
)

type options = record.CoerceOptions

func coercer(t *testing.T, to record.Type, opts options) *record.Coercer {
	t.Helper()
	c, err := record.NewCoercer(to, opts)
	expect(t, err, nil)
	return c
}

func TestCoercion(t *testing.T) {
	const bad = "bad"
	for _, c := range []struct {
		to    record.Type
		opts  options
		texts map[string]string
	}{
		{to: record.TypeString.Nullable(), texts: map[string]string{"": "string ", " 007 ": "string  007 "}},
		{to: record.TypeAny, texts: map[string]string{"": "string ", "1": "string 1"}},
		{to: record.TypeNull, texts: map[string]string{"": "null ", " ": "null ", "null": bad}},
		{to: record.TypeInt.Nullable(), texts: map[string]string{
			"007": "int 7", "\t+4 ": "int 4", " \t": "null ", "4.0": bad, "1,200": bad, "4\n": bad, "9223372036854775808": bad,
		}},
		{to: record.TypeFloat, texts: map[string]string{"3": "float 3", "-.5e1": "float -5", "INF": "float inf", "1e999": bad, "1_0": bad}},
		{to: record.TypeNumeric, texts: map[string]string{"3": "int 3", "3.0": "float 3", "10000000000000000000": "float 10000000000000000000"}},
		{to: record.TypeBool, texts: map[string]string{"On": "bool true", "1": "bool true", "NO": "bool false", "off": "bool false", "y": bad, "2": bad}},
		{to: record.TypeArray, texts: map[string]string{`[1, "a"]`: "array [1, a]", `{}`: bad, `[`: bad, `null`: bad}},
		{to: record.TypeMap, texts: map[string]string{`{"a": 1}`: "map {a: 1}", `[]`: bad}},
		{to: record.TypeDate, texts: map[string]string{
			"2031-5-6": "date 2031-05-06", "2031/05/06": "date 2031-05-06", "5/6/2031": "date 2031-05-06", "05-06-2031": "date 2031-05-06",
			"5/6/31": bad, "31-05-06": bad, "2031-02-29": bad, "2031-05-06 07:08:09": bad, "5/6/2031 7:08": bad,
		}},
		{to: record.TypeDateTime, texts: map[string]string{
			"2031-05-06T07:08:09": "datetime 2031-05-06 07:08:09", "2031-05-06 07:08": "datetime 2031-05-06 07:08:00",
			"2031-5-6T7:08:09.25Z": "datetime 2031-05-06 07:08:09.250", "2031-05-06T00:30+01:00": "datetime 2031-05-05 23:30:00",
			"2031-05-06 07:08:09.1234567891-00:30": "datetime 2031-05-06 07:38:09.123456789",
			"5/6/2031 7:08":                        "datetime 2031-05-06 07:08:00", "05/06/2031 07:08:09": "datetime 2031-05-06 07:08:09",
			"2031/5/6": "datetime 2031-05-06 00:00:00", "2031-05-06T24:00:00": bad, "2031-05-06T07:08:60": bad, "2031-05-06Z": bad,
			"2031-05-06T07:08:09.": bad, "2031-05-06T07:08:09+24:00": bad, "0001-01-01T00:00:00+00:01": bad, "9999-12-31T23:59:59-00:01": bad,
		}},
		{record.TypeNumeric, options{Decimal: ",", Thousands: "."}, map[string]string{
			"1.200": "int 1200", "-1.234.567,5": "float -1234567.5", "1234,5": "float 1234.5", ",5": "float 0.5",
			"12.5": bad, "1.2345": bad, "1234.567": bad, ".123": bad, "0.123": bad, "1.23.456": bad, "1,234.567": bad, "1.": bad,
		}},
		{record.TypeInt, options{Thousands: " "}, map[string]string{"1 234\u00a0567\u202f890": "int 1234567890", "1  234": bad}},
		{record.TypeFloat, options{Decimal: "٫"}, map[string]string{"1٫5": "float 1.5", "1.5": bad}},
		{record.TypeDate, options{DateFormat: "%d/%m/%Y", DateFormats: []string{"%Y%m%d"}}, map[string]string{
			"03/04/2031": "date 2031-04-03", "2031-04-03": bad, "20310403": bad,
		}},
		{record.TypeDate, options{DateFormats: []string{"%d/%m/%Y", "%Y%m%d %H:%M"}}, map[string]string{
			"03/04/2031": "date 2031-04-03", "2031-04-03": "date 2031-04-03", "20310403 07:08": bad,
		}},
		{record.TypeDateTime, options{DateFormats: []string{"%d/%m/%Y", "%Y%m%d %H:%M"}}, map[string]string{
			"03/04/2031": "datetime 2031-04-03 00:00:00", "20310403 07:08": "datetime 2031-04-03 07:08:00",
		}},
	} {
		for text, want := range c.texts {
			v, err := coercer(t, c.to, c.opts).Text(text, nil)
			got := show(v)
			if err != nil {
				got = bad
			}
			if got != want {
				t.Errorf("%q as %v with %+v is %q, want %q", text, c.to, c.opts, got, want)
			}
		}
	}
}

func TestFailureSuggestsWhatWouldReadTheText(t *testing.T) {
	for _, c := range []struct {
		to         record.Type
		text, hint string
		dayFirst   bool
	}{
		{record.TypeFloat, "12,5", `decimal_separator: "," reads it as 12.5`, false},
		{record.TypeInt, "12,5", `float, with the CSV option decimal_separator: ","`, false},
		{record.TypeInt, "1,200", `thousands_separator: "," reads it as 1200`, false},
		{record.TypeFloat, "1,200", `as 1200, and decimal_separator: "," reads it as 1.200`, false},
		{record.TypeFloat, "1.234,5", `decimal_separator: "," with thousands_separator: "."`, false},
		{record.TypeInt, "4.5", "declare the column as float", false},
		{record.TypeDate, " N/A", `null_values: ["N/A"]`, false},
		{record.TypeInt, "Grand Total", "skip_footer", false},
		{record.TypeBool, "Y", "yes", false},
		{record.TypeDate, "31.01.2031", `format: "%d.%m.%Y"`, false},
		{record.TypeDateTime, "1/31/2031 7:08 PM", `format: "%m/%d/%Y %I:%M %p"`, false},
		{record.TypeDate, "2031-05-06T07:08:09", "date_time", false},
		{record.TypeDate, "25/03/2031", `format: "%d/%m/%Y"`, true},
		{record.TypeDateTime, "25/03/2031 07:08", `format: "%d/%m/%Y %H:%M"`, true},
		{record.TypeDate, "31/02/2031", "format", false},
	} {
		text := []byte(c.text)
		_, err := coercer(t, c.to, options{}).Text(record.View(text).Str(), nil)
		clear(text)
		bad, ok := errors.AsType[*record.CoerceError](err)
		expect(t, ok && bad.Text == c.text && strings.Contains(bad.Error(), c.hint), true, c.text, err)
		expect(t, bad.DayFirst, c.dayFirst, c.text)
	}
	_, err := coercer(t, record.TypeInt, options{}).Text(strings.Repeat("苗", 9999), nil)
	expect(t, len(err.Error()) < 300, true, "a long text is cut")
}

func TestBadCoerceOptionsAreRefused(t *testing.T) {
	for _, opts := range []options{{Thousands: "."}, {Decimal: ",", Thousands: ","}, {DateFormat: "%Q"}, {DateFormats: []string{"%F", "%"}}} {
		_, err := record.NewCoercer(record.TypeDate, opts)
		expect(t, err != nil, true, opts)
	}
}

func TestOnlyTheFirstAmbiguousDateIsReported(t *testing.T) {
	reported := make(chan string, 100)
	c := coercer(t, record.TypeDate, options{MonthFirst: func(text string) { reported <- text }})
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for _, text := range []string{"2031-03-04", "03/25/2031", "03/03/2031", "03/04/2031", "05/06/2031"} {
				if _, err := c.Text(text, nil); err != nil {
					t.Error(err)
				}
			}
		})
	}
	readers.Wait()
	expect(t, len(reported), 1)
	expect(t, <-reported, "03/04/2031")
}

func TestZonedTimesBecomeUTC(t *testing.T) {
	c := coercer(t, record.TypeDateTime, options{})
	for rng, i := seeded(), 0; i < 5000; i++ {
		at := randomTime(rng)
		local := at.In(time.FixedZone("", 900*(rng.IntN(97)-48)))
		v, err := c.Text(local.Format(time.RFC3339Nano), nil)
		expect(t, err == nil && v.Time().Equal(at) || local.Year() < 1 || local.Year() > 9999, true, local, v, err)
	}
}

func TestCoercionAllocatesNothing(t *testing.T) {
	var arena record.Arena
	for to, text := range map[record.Type]string{
		record.TypeFloat: "1,234.5", record.TypeBool: "Yes", record.TypeDate: "3/25/2031", record.TypeDateTime: "2031-05-06 07:08Z",
	} {
		c := coercer(t, to, options{Thousands: ",", MonthFirst: func(string) {}})
		expect(t, testing.AllocsPerRun(20, func() {
			arena.Reset()
			if _, err := c.Text(text, &arena); err != nil {
				t.Error(err)
			}
		}), 0, text)
	}
}

func FuzzCoercedValuesReadBackFromTheirText(f *testing.F) {
	for _, seed := range []string{"-1.234,5", "2031-05-06T07:08:09.5+01:00", "3/4/2031 7:08", " yes", "1.,"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, to := range []record.Type{record.TypeBool, record.TypeInt, record.TypeFloat, record.TypeDate, record.TypeDateTime} {
			if v, err := coercer(t, to, options{Decimal: ",", Thousands: "."}).Text(text, nil); err == nil {
				back, err := coercer(t, to, options{}).Text(v.String(), nil)
				expect(t, err, nil, text)
				expect(t, show(back), show(v), text)
			}
		}
	})
}
