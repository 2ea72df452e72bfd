package datefmt_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/clinker-go/clinker/record/datefmt"
)

func Example() {
	days, ok := datefmt.MustCompile("%d.%m.%Y").ParseDate("6.5.2031")
	fmt.Println(ok, string(datefmt.MustCompile("%A, %-d %B %Y").Append(nil, int64(days)*86400, 0)))
	// Output: true Tuesday, 6 May 2031
}

func TestWriting(t *testing.T) {
	at := time.Date(2034, 1, 1, 19, 8, 9, 0, time.UTC).Unix() // a Sunday in the last ISO week of 2033
	for _, c := range []struct {
		pattern string
		nsec    int32
		want    string
	}{
		{"%Y %C %y %m %q %B %b %h", 0, "2034 20 34 01 1 January Jan Jan"},
		{"%d|%e|%j|%A|%a|%u|%w", 0, "01| 1|001|Sunday|Sun|7|0"},
		{"%U %W %G %g %V", 0, "01 00 2033 33 52"},
		{"%H|%k|%I|%l|%M|%S|%p|%P|%s", 0, "19|19|07| 7|08|09|PM|pm|2019755289"},
		{"%F|%D|%x|%v|%T|%X|%R|%r", 0, "2034-01-01|01/01/34|01/01/34| 1-Jan-2034|19:08:09|19:08:09|19:08|07:08:09 PM"},
		{"%c", 0, "Sun Jan  1 19:08:09 2034"},
		{"%-d|%_m|%0e|%-j|%t%n%%年", 0, "1| 1|01|1|\t\n%年"},
		{"%f|%.f|%3f|%.6f", 0, "000000000||000|.000000"},
		{"%.f", 5e8, ".500"}, {"%.f", 1000, ".000001"},
		{"%.f|%3f|%.3f|%9f", 999999999, ".999999999|999|.999|999999999"},
	} {
		if got := string(datefmt.MustCompile(c.pattern).Append(nil, at, c.nsec)); got != c.want {
			t.Errorf("%q writes %q, want %q", c.pattern, got, c.want)
		}
	}
}

func TestReading(t *testing.T) {
	// An empty result means that the text is refused.
	for _, c := range []struct{ pattern, text, date, moment string }{
		{"%F", "2031-5-6", "2031-05-06", ""},
		{"%F", "2031-05-06 ", "", ""}, {"%F", "31-05-06", "", ""}, {"%F", "+2031-05-06", "", ""},
		{"%F", "0000-01-01", "", ""}, {"%F", "2031-02-29", "", ""}, {"%F", "2031-13-01", "", ""}, {"%Y-%m", "2031-05", "", ""},
		{"%-Y-%m-%d", "31-05-06", "0031-05-06", ""},
		{"%y%m%d", "690506", "2069-05-06", ""}, {"%y%m%d", "700506", "1970-05-06", ""}, {"%C%y%m%d", "18690506", "1869-05-06", ""},
		{"%d %B %Y", "6SEPTEMBER \t2031", "2031-09-06", ""}, {"%d %B %Y", "6 sep 2031", "2031-09-06", ""}, {"%d %b %Y", "6 June 2031", "", ""},
		{"%Y %j", "2032 366", "2032-12-31", ""}, {"%Y %j", "2031 366", "", ""},
		{"%G-W%V-%u", "2033-W52-7", "2034-01-01", ""}, {"%G-W%V-%u", "2033-W53-1", "", ""}, {"%G-W%V-%u", "2033-W01-0", "", ""},
		{"%a %F", "tue 2031-05-06", "2031-05-06", ""}, {"%a %F", "Mon 2031-05-06", "", ""}, {"%F %q", "2031-05-06 1", "", ""},
		{"%F %d", "2031-05-06 7", "", ""},
		{"%F %H", "2031-05-06 7", "2031-05-06", ""}, {"%F %R", "2031-05-06 24:00", "", ""}, {"%F %T", "2031-05-06 23:59:60", "", ""},
		{"%F %I:%M", "2031-05-06 7:08", "2031-05-06", ""}, {"%F %I:%M%p", "2031-05-06 13:08pm", "", ""},
		{"%F %I:%M%p", "2031-05-06 12:08am", "2031-05-06", "2031-05-06 00:08:00"},
		{"%F %R %p", "2031-05-06 07:08 PM", "2031-05-06", ""},
		{"%F %T.%f", "2031-05-06 07:08:09.5", "2031-05-06", "2031-05-06 07:08:09.5"},
		{"%F %T%.f", "2031-05-06 07:08:09.1234567899", "2031-05-06", "2031-05-06 07:08:09.123456789"},
		{"%F %T%.3f", "2031-05-06 07:08:09", "2031-05-06", "2031-05-06 07:08:09"}, {"%F %T%.3f", "2031-05-06 07:08:09.5", "", ""},
		{"%s", "86401", "", "1970-01-02 00:00:01"}, {"%s", "-1", "", ""}, {"%s", "253402300800", "", ""}, {"%s", "999999999999999999", "", ""},
		{"%F %R%z", "2031-05-06 07:08-0530", "2031-05-06", "2031-05-06 07:08:00"}, {"%F %R%:z", "2031-05-06 07:08Z", "", ""},
		{"%F%z", "2031-05-06+02", "", ""}, {"%F%#z", "2031-05-06+02", "2031-05-06", ""}, {"%Z %F", "CEST 2031-05-06", "2031-05-06", ""},
		{"%+", "2031-05-06t07:08:09.5 UTC", "2031-05-06", "2031-05-06 07:08:09.5"}, {"%+", "2031-05-06T07:08:09", "", ""},
	} {
		p, date, moment := datefmt.MustCompile(c.pattern), "", ""
		if days, ok := p.ParseDate(c.text); ok {
			date = time.Unix(int64(days)*86400, 0).UTC().Format(time.DateOnly)
		}
		if sec, nsec, ok := p.ParseDateTime(c.text); ok {
			moment = time.Unix(sec, int64(nsec)).UTC().Format(time.DateTime + ".999999999")
		}
		if date != c.date || moment != c.moment {
			t.Errorf("%q reads %q as %q and %q, want %q and %q", c.pattern, c.text, date, moment, c.date, c.moment)
		}
	}
}

func TestBadPatternNamesItsDirective(t *testing.T) {
	for pattern, want := range map[string]string{"%F %Q": "directive %Q", "a%": "lone %", "%-B": "%-B", "%4f": "%4f", "%-": "%-", "%é": "%é", "%-F": "%-F"} {
		if _, err := datefmt.Compile(pattern); err == nil || !strings.HasSuffix(err.Error(), want) && !strings.Contains(err.Error(), want+";") {
			t.Errorf("%q gives %v, want it to name %s", pattern, err, want)
		}
	}
}

func TestPatternKnowsWhatItHolds(t *testing.T) {
	for pattern, want := range map[string][2]bool{
		"%F %a %V": {false, true}, "%%H": {false, true}, "%F %R": {true, true}, "%s": {true, true}, "%F%z": {false, false}, "%+": {true, false},
	} {
		if p := datefmt.MustCompile(pattern); [2]bool{p.HasTime(), p.Writable()} != want || p.String() != pattern {
			t.Errorf("%q: HasTime %v, Writable %v", p, p.HasTime(), p.Writable())
		}
	}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	const first, last = -62135596800, 253402300799
	rng := rand.New(rand.NewPCG(1, 2))
	for _, date := range []string{"%F", "%Y%m%d", "%C%y %j", "%A %e %B %-Y", "%Y %U %a", "%Y %W %u", "%G %V %w", "%v %q"} {
		for _, clock := range []string{"%T%.f", "%l:%M:%S.%f %P", "%H%M%S%9f"} {
			p := datefmt.MustCompile(date + " " + clock)
			moments := []int64{first, last, -1, 0}
			for range 1000 {
				moments = append(moments, first+rng.Int64N(last-first))
			}
			for _, sec := range moments {
				nsec := rng.Int32N(1e9)
				text := string(p.Append(nil, sec, nsec))
				if s, ns, ok := p.ParseDateTime(text); !ok || s != sec || ns != nsec {
					t.Fatalf("%q wrote %d.%09d as %q, and read %d.%09d, %v", p, sec, nsec, text, s, ns, ok)
				}
			}
		}
	}
}

func FuzzWhatIsReadIsInRange(f *testing.F) {
	f.Add("%+", "2031-05-06T07:08:09.5+02:00")
	f.Add("%G %V %a %r", "9999 52 Sun 12:00:00 am")
	f.Add("%s%.f", "253402300799.9")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		p, err := datefmt.Compile(pattern)
		if err != nil {
			return
		}
		inRange := func(sec int64) bool { year := time.Unix(sec, 0).UTC().Year(); return year >= 1 && year <= 9999 }
		if days, ok := p.ParseDate(text); ok && !inRange(int64(days)*86400) {
			t.Errorf("read day %d", days)
		}
		if sec, nsec, ok := p.ParseDateTime(text); ok && (!inRange(sec) || nsec < 0 || nsec >= 1e9) {
			t.Errorf("read %d.%d", sec, nsec)
		}
	})
}
