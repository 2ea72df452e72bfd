package datefmt

import (
	"math/rand/v2"
	"testing"
)

func TestATemplateReadsWhatTheLongWayDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, text := range []string{"%Y-%m-%d", "%e.%m.%Y  %H:%M", "%Y%m%d%H%M%S", "%F %H h", "%d1%m %n%Y"} {
		quick, err := Compile(text)
		if err != nil || quick.template.text == "" {
			t.Fatalf("%q has no template: %v", text, err)
		}
		long := &Pattern{items: quick.items}
		for range 20_000 {
			written := []byte(quick.template.text)
			for i, part := range quick.template.parts {
				if part >= 0 || r.IntN(50) == 0 {
					written[i] = "000001111122223456789 -"[r.IntN(23)]
				}
			}
			wantDays, wantOK := long.ParseDate(string(written))
			days, ok := quick.ParseDate(string(written))
			if ok != wantOK || ok && days != wantDays {
				t.Fatalf("%q as the date %q is %d, %t; want %d, %t", written, text, days, ok, wantDays, wantOK)
			}
			wantSec, _, wantOK := long.ParseDateTime(string(written))
			sec, _, ok := quick.ParseDateTime(string(written))
			if ok != wantOK || ok && sec != wantSec {
				t.Fatalf("%q as the moment %q is %d, %t; want %d, %t", written, text, sec, ok, wantSec, wantOK)
			}
		}
	}
}
