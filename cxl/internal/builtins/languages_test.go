package builtins

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"sync"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/record"
)

func TestDFAAgreesWithRegexp(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func(most int, pieces ...string) string {
		var b strings.Builder
		for range rng.IntN(most + 1) {
			b.WriteString(pieces[rng.IntN(len(pieces))])
		}
		return b.String()
	}
	decided := 0
	for range 2000 {
		pattern := random(6, "a", "b", "k", ".", "[^a]", `\w`, " ", `\n`, "é", "*", "+", "?", "{2}", "|", "(a|b )", "^", "$", `\b`, `\B`, "(?i)", "(?m)", "(?s)")
		re, err := regexp.Compile(pattern)
		if err != nil {
			continue
		}
		d := buildDFA(pattern)
		for range 30 {
			text := random(6, "a", "a", "b", "K", " ", "\n", "é")
			if matched, sure := d.match(text); sure {
				decided++
				require.Equal(t, re.MatchString(text), matched, "%q on %q", pattern, text)
			}
		}
	}
	assert.Greater(t, decided, 20000)
	assert.Nil(t, buildDFA("a[ab]{20}c"), "too many states")
}

func TestSpaceClassIsWhiteSpace(t *testing.T) {
	space, err := compileRegex(`\s`)
	require.NoError(t, err)
	for r := range rune(0x3100) {
		require.Equal(t, unicode.Is(unicode.White_Space, r), space.MatchString(string(r)), "%U", r)
	}
}

func TestCacheIsBoundedAndOwnsItsKeys(t *testing.T) {
	c := &cache[string]{compile: func(text string) (*string, error) { return &text, nil }}
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			var borrowed []byte
			for i := range 3 * maxCached {
				borrowed = fmt.Append(borrowed[:0], i)
				_, err := c.get(record.View(borrowed).Str())
				assert.NoError(t, err)
			}
		})
	}
	wg.Wait()
	assert.LessOrEqual(t, len(c.entries), maxCached)
	for key := range c.entries {
		assert.Equal(t, key, *c.entries[key].value)
	}
}

func TestTemplatesAgreeWithFmt(t *testing.T) {
	for _, flags := range []string{"", "-", "+", "0", "+0", "-0", "-+"} {
		for _, size := range []string{"", "7", ".0", ".", ".3", "9.2", "80.70"} {
			check := func(verb string, v record.Value, native any) {
				format := "<%" + flags + size + verb + ">"
				template, err := compileTemplate(format)
				require.NoError(t, err)
				got, err := template.fill(nil, v)
				require.NoError(t, err)
				assert.Equal(t, fmt.Sprintf(format, native), got.Str(), format)
			}
			for _, n := range []int64{0, 5, -42, 1234567} {
				check("d", record.Int(n), n)
				check("f", record.Int(n), float64(n))
			}
			for _, f := range []float64{0, 2.5, -0.004, 1e21, math.NaN(), math.Inf(1), math.Inf(-1)} {
				check("f", record.Float(f), f)
			}
			check("s", record.String("héllo"), "héllo")
		}
	}
}
