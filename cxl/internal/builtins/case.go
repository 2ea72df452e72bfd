package builtins

import (
	"sync"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/transform"

	"github.com/clinker-go/clinker/record"
)

var (
	toUpper = newCaseMap('a', cases.Upper)
	toLower = newCaseMap('A', cases.Lower)
)

func upper(a *record.Arena, v record.Value) (record.Value, error) { return toUpper.apply(a, v) }
func lower(a *record.Arena, v record.Value) (record.Value, error) { return toLower.apply(a, v) }

// caseMap changes case: by table for ASCII text, and otherwise with a pooled caser, since casers keep state.
type caseMap struct {
	ascii  [256]byte
	casers sync.Pool
}

type caser struct {
	cases.Caser
	src, dst []byte
}

// newCaseMap returns the map that changes the 26 ASCII letters from first on.
func newCaseMap(first byte, newCaser func(language.Tag, ...cases.Option) cases.Caser) *caseMap {
	m := &caseMap{}
	m.casers.New = func() any { return &caser{Caser: newCaser(language.Und)} }
	for c := range m.ascii {
		if m.ascii[c] = byte(c); byte(c)-first < 26 {
			m.ascii[c] ^= 'a' - 'A'
		}
	}
	return m
}

func (m *caseMap) apply(a *record.Arena, v record.Value) (record.Value, error) {
	s := v.Str()
	out := a.Bytes(len(s))[:len(s)]
	var seen byte
	for i := range len(s) {
		seen |= s[i]
		out[i] = m.ascii[s[i]]
	}
	if seen < utf8.RuneSelf {
		return record.View(out), nil
	}
	return m.applyUnicode(a, v, out)
}

// applyUnicode puts its result in room, which is as long as the text, if it fits.
func (m *caseMap) applyUnicode(a *record.Arena, v record.Value, room []byte) (record.Value, error) {
	c := m.casers.Get().(*caser)
	defer m.casers.Put(c)
	c.src = append(c.src[:0], v.Str()...)
	var err error
	if c.dst, _, err = transform.Append(&c.Caser, c.dst[:0], c.src); err != nil {
		return null, fail(v, "cannot change the case of %s: %v", describe(v), err)
	}
	if len(c.dst) > len(room) {
		return a.Text(c.dst), nil
	}
	return record.View(room[:copy(room, c.dst)]), nil
}
