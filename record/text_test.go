package record_test

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/clinker-go/clinker/record"
)

func TestNumbersAreWrittenAsStrconvWritesThem(t *testing.T) {
	for rng, i := seeded(), 0; i < 50_000; i++ {
		n, f := randomInt(rng), randomFloat(rng)
		expect(t, string(record.AppendInt([]byte("x"), n)), "x"+strconv.FormatInt(n, 10))
		expect(t, string(record.AppendFloat([]byte("x"), f)), "x"+strconv.FormatFloat(f, 'f', -1, 64))
		checkParsers(t, strconv.FormatInt(n, 10))
		checkParsers(t, strconv.FormatFloat(f, pick[byte](rng, 'f', 'e'), pick(rng, -1, 2, 9), 64))
	}
	for want, f := range map[string]float64{"-0": math.Copysign(0, -1), "inf": math.Inf(1), "-inf": math.Inf(-1), "NaN": math.NaN()} {
		expect(t, record.Float(f).String(), want)
	}
}

func TestMomentsAreWrittenAsPackageTimeWritesThem(t *testing.T) {
	for rng, i := seeded(), 0; i < 10_000; i++ {
		at := randomTime(rng)
		want := at.Format("2006-01-02T15:04:05.000000000")
		for range 3 {
			want = strings.TrimSuffix(want, "000")
		}
		v, _ := record.DateTimeFromTime(at)
		expect(t, string(record.AppendDateTime(nil, v, 'T')), strings.TrimSuffix(want, "."))
		checkParsers(t, want[:10])
	}
}

var floatSyntax = regexp.MustCompile(`^[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|(?i:inf|infinity|nan))$`)

// checkParsers holds the three parsers to the standard library.
func checkParsers(t *testing.T, text string) {
	wantInt, err := strconv.ParseInt(text, 10, 64)
	n, ok := record.ParseInt(text)
	expect(t, ok == (err == nil) && (!ok || n == wantInt), true, "int", text, n)

	f, ok := record.ParseFloat(text)
	if wantFloat, err := strconv.ParseFloat(text, 64); floatSyntax.MatchString(text) && strings.HasSuffix(strings.ToLower(text), "nan") {
		expect(t, ok && math.IsNaN(f), true, text)
	} else {
		expect(t, ok, err == nil && floatSyntax.MatchString(text), "float", text)
		expect(t, !ok || math.Float64bits(f) == math.Float64bits(wantFloat), true, "float", text, f)
	}

	wantDate, err := time.Parse(time.DateOnly, text)
	days, ok := record.ParseISODate(text)
	expect(t, ok, err == nil && wantDate.Year() > 0, "date", text)
	expect(t, !ok || int64(days)*86400 == wantDate.Unix(), true, "date", text, days)
}

func TestParsersAgreeWithTheStandardLibraryOnDamagedText(t *testing.T) {
	for rng, i := seeded(), 0; i < 30_000; i++ {
		text := []byte(pick(rng, "2032-02-29", "9223372036854775807", "-9223372036854775808", "12345678", "1.5e10", "0.25"))
		text[rng.IntN(len(text))] = pick(rng, byte(rng.IntN(256)), '0'+byte(rng.IntN(10)), '/', ':')
		checkParsers(t, string(text))
		checkParsers(t, randomText(rng, 6, "0", "7", "00000000", "12345678", ".", "-", "+", "e", "_", " ", "inf", "NaN"))
	}
}

func FuzzParsers(f *testing.F) {
	for _, seed := range []string{"", "-", "+007", "9223372036854775808", ".", "5.", "0x1p3", "1e999", "-Infinity", "0000-01-01", "2031-05-06"} {
		f.Add(seed)
	}
	f.Fuzz(checkParsers)
}
