package csv

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
)

// referenceRecord is what the reference parser makes of a line.
type referenceRecord struct {
	line  int
	raw   string
	cells []string
}

// referenceParse reads comma-separated text in the plainest way, sharing no code with the package. It also returns
// the line of a record whose quote never closes.
func referenceParse(text string, opts Options, spaced bool) (records []referenceRecord, unclosedAt int) {
	lineOf := func(at int) int {
		return 1 + strings.Count(strings.ReplaceAll(strings.ReplaceAll(text[:at], "\r\n", "\n"), "\r", "\n"), "\n")
	}
	at := func(i int, set string) bool { return i < len(text) && strings.IndexByte(set, text[i]) >= 0 }
	for i := 0; i < len(text); i++ {
		start := i
		if opts.Comment != "" && strings.HasPrefix(text[i:], opts.Comment) {
			for i < len(text) && !at(i, "\r\n") {
				i++
			}
			continue
		}
		var cells []string
		for more := true; more; {
			var cell []byte
			if spaced && len(cells) > 0 && at(i, " ") {
				i++
			}
			if at(i, `"`) {
				for i++; !at(i, `"`) || at(i+1, `"`); i++ {
					if i >= len(text) {
						return records, lineOf(start)
					}
					if at(i, `"`) || at(i, opts.EscapeChar) && at(i+1, `"`+opts.EscapeChar) {
						i++
					}
					cell = append(cell, text[i])
				}
				i++
			}
			for ; i < len(text) && !at(i, ",\r\n"); i++ {
				cell = append(cell, text[i])
			}
			cells = append(cells, string(cell))
			if more = at(i, ","); more {
				i++
			}
		}
		raw := text[start:i]
		emptyCells := len(cells) > 1 && strings.Join(cells, "") == "" && !strings.Contains(raw, `"`)
		if !emptyCells && strings.Trim(raw, " \t\v\f") != "" {
			records = append(records, referenceRecord{lineOf(start), raw, cells})
		}
	}
	return records, 0
}

// choppy returns short reads of random sizes, as a pipe does.
type choppy struct {
	r   io.Reader
	rng *rand.Rand
}

func (c choppy) Read(p []byte) (int, error) { return c.r.Read(p[:1+c.rng.IntN(min(len(p), 200))]) }

// checkAgainstReference reads body below a header of three columns, in a dialect and with sizes that seed picks.
func checkAgainstReference(t *testing.T, body string, seed uint64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	opts := Options{
		EscapeChar: pick(rng, "", "", `\`), Comment: pick(rng, "", "", "#", "#,", " #"), SkipFooter: pick(rng, 0, 0, 0, 1, 3),
	}
	spaced := rng.IntN(4) == 0
	text := "a,b,c" + pick(rng, "\n", "\r\n", "\r") + body
	if spaced {
		text = "a, b, c\n" + body
	}
	records, unclosedAt := referenceParse(text, opts, spaced)
	var want []string
	for _, r := range records[1:max(1, len(records)-opts.SkipFooter)] {
		if len(r.cells) == 3 && strings.ToValidUTF8(r.raw, "") == r.raw {
			want = append(want, fmt.Sprintf("%q", r.cells))
		} else {
			want = append(want, fmt.Sprintf("line %d: %q", r.line, strings.ToValidUTF8(r.raw, "\uFFFD")))
		}
	}

	var r io.Reader = strings.NewReader(text)
	if rng.IntN(2) == 0 {
		r = choppy{r, rng}
	}
	o := readChunks(t, r, shapeOf("a b c"), opts, pick(rng, 1, 2, 5, 63, 64, 65, 300, 5000, 1<<16), pick(rng, 1, 2, 7, 500))
	var got []string
	for i, row := range o.rows {
		if bad := o.faults[i]; bad != nil {
			got = append(got, fmt.Sprintf("line %d: %q", bad.Line, bad.Value))
		} else {
			got = append(got, fmt.Sprintf("%q", []string{row[0].Str(), row[1].Str(), row[2].Str()}))
		}
	}
	require.Equal(t, want, got, "seed %d, %+v, text %q", seed, opts, text)
	if unclosedAt == 0 {
		require.NoError(t, o.err)
		return
	}
	var fault *format.InputError
	require.ErrorAs(t, o.err, &fault)
	require.EqualValues(t, unclosedAt, fault.Line, "seed %d, text %q", seed, text)
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// randomBody is mostly well-formed records, with noise at a random rate so that both the fast and the exact scan run.
func randomBody(rng *rand.Rand, size int) string {
	var b strings.Builder
	noise := pick(rng, 1, 5, 50, 1<<30)
	for b.Len() < size {
		if rng.IntN(noise) == 0 {
			b.WriteString(pick(rng, `"`, `""`, ",", ",,", "\n", "\r", "\r\n", " ", `, "`, `\`, `\"`, "#", "\n#,", "\n #", "x", "\xff", "\t", `5" pot`))
			continue
		}
		for _, after := range []string{",", ",", pick(rng, "\n", "\r\n", "\r")} {
			b.WriteString(pick(rng, "", "x", "sjö 苗", " y", `""`, `"a,b"`, "\"two\r\nlines\"", "\"\n\"", `"say ""hi"""`, strings.Repeat("z", rng.IntN(90))) + after)
		}
	}
	return b.String()
}

func TestAnyBufferAndBatchSizeGivesTheReferenceRows(t *testing.T) {
	for seed := range uint64(2500) {
		rng := rand.New(rand.NewPCG(seed, 0))
		size := rng.IntN(500)
		if seed%50 == 0 {
			size = 10_000
		}
		checkAgainstReference(t, randomBody(rng, size), seed)
	}
}

func FuzzReadMatchesReference(f *testing.F) {
	for seed := range uint64(8) {
		f.Add(randomBody(rand.New(rand.NewPCG(seed, 0)), 150), seed)
	}
	f.Fuzz(checkAgainstReference)
}

func FuzzAnyTopReadsAlikeInAnyPieces(f *testing.F) {
	f.Add("sep=;\nTitle\n\"A\"; b;\n1; 03/04/2031;x\n", false)
	f.Add("\r\n1,2031-01-01\r\n2", true)
	f.Fuzz(func(t *testing.T, text string, noHeader bool) {
		if strings.HasPrefix(text, "\x1f\x8b") {
			t.Skip("how much of a damaged stream is read depends on the pieces")
		}
		shape, opts := shapeOf("a:int b:date"), Options{NoHeader: noHeader}
		whole := readChunks(t, strings.NewReader(text), shape, opts, 4096, 1)
		pieces := readChunks(t, choppy{strings.NewReader(text), rand.New(rand.NewPCG(1, 1))}, shape, opts, 2, 1)
		require.Equal(t, whole.lines(), pieces.lines())
		require.Equal(t, whole.messages(), pieces.messages())
	})
}
