package printer_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl/internal/printer"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

func parse(t *testing.T, text string) *syntax.File {
	t.Helper()
	file, errs := syntax.Parse(syntax.WholeFile("", text))
	require.Empty(t, errs, text)
	return file
}

func TestLayout(t *testing.T) {
	for name, c := range map[string][2]string{
		"nothing":       {" \n\n", ""},
		"spacing":       {"let   k=a+-b*2 filter not(k>=1)and z", "let k = a + -b * 2\nfilter not (k >= 1) and z\n"},
		"spellings":     {"emit `a``b`=( 010+1.50 )??'x\\n'??#2031-5-6#", "emit `a``b` = (010 + 1.50) ?? 'x\\n' ?? #2031-5-6#\n"},
		"modules":       {"use a . b as c fn f( x,y )=c :: g( x )+c :: K", "use a.b as c\nfn f(x, y) = c::g(x) + c::K\n"},
		"joined lines":  {"emit $record . n=xs\n .map(it=>it[ 0 ])\n\n .length", "emit $record.n = xs.map(it => it[0]).length\n"},
		"blank lines":   {"\uFEFF\r\n\r\ndistinct\r\n\r\n\r\ndistinct by a.b\rcount( * )\n\n", "distinct\n\ndistinct by a.b\ncount(*)\n"},
		"signs":         {"- - 1 - - 9223372036854775808", "- -1 - -9223372036854775808\n"},
		"blocks":        {"emit each x in a outer{\n\nemit each y in x{}\n\nemit y=match y{1=>2,_=>3}\n\n}", "emit each x in a outer {\n  emit each y in x {}\n\n  emit y = match y {\n    1 => 2,\n    _ => 3\n  }\n}\n"},
		"comments":      {"  # top \n\n\nlet a=1   #side\n# end", "# top\n\nlet a = 1 #side\n# end\n"},
		"arm comments":  {"match{ # open\n# first\na=>1, # one\nb=>2\n\n# rest\n_=>3\n# last\n}", "match { # open\n  # first\n  a => 1, # one\n  b => 2\n\n  # rest\n  _ => 3\n  # last\n}\n"},
		"inner comment": {"emit a=b # why\n# and how\n.trim()\n.upper()", "emit a = b # why\n  # and how\n  .trim().upper()\n"},
		"trace":         {"trace  warn if a  'x' trace if a then'y'", "trace warn if a 'x'\ntrace if a then 'y'\n"},
		"trace guard":   {"trace if a\n(b)", "trace if a then (b)\n"},
		"trace field":   {"trace info\n- 1", "trace trace info - 1\n"},
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, c[1], printer.Print(parse(t, c[0])))
			assert.Equal(t, c[1], printer.Print(parse(t, c[1])))
		})
	}
}

// grammar derives programs. The first production of each symbol ends the recursion.
var grammar = map[string][]string{
	"P": {"S", "S P", "use a . b S P"},
	"S": {"I", "I", "I", "filter E", "distinct", "distinct by a . b", "fn f ( a , b ) = E"},
	"I": {"let a = E", "emit `b` = E", "emit $source . if = E", "\n E", "trace E", "trace info E", "trace if E E", "trace trace if E then E",
		"emit each a in E { I I }", "emit each it in E outer { }"},
	"E": {"A", "A", "A", "A", "E - E", "E * E", "E ?? E", "E and E", "A < A", "- E", "not E", "if E then E", "if E then E else E",
		"match E { E => E , _ => E }", "match { E => E E => E }"},
	"A": {"a", "info", "1", "2.50", "'#'", "#2031-5-6#", "now", "null", "- 9223372036854775808", "$vars . a", "( E )", "A . b", "A [ E ]",
		"A . f ( it => E , E )", "m :: f ( )", "m :: K"},
}

func derive(rng *rand.Rand, b *strings.Builder, symbol string, depth int) {
	productions := grammar[symbol]
	if productions == nil {
		gaps := []string{"\n", "\r\n\n", " # note\n", "\n\t# own line\n\n", "  ", ""}
		gap := " "
		if i := rng.IntN(5 * len(gaps)); i < len(gaps) {
			gap = gaps[i]
		}
		b.WriteString(symbol + gap)
		return
	}
	production := productions[0]
	if depth > 0 {
		production = productions[rng.IntN(len(productions))]
	}
	for part := range strings.SplitSeq(production, " ") {
		derive(rng, b, part, depth-1)
	}
}

// meaning compares trees but for places, and for the two words of `trace` that may be left out.
var meaning = cmp.Options{
	cmpopts.IgnoreTypes(syntax.Range{}),
	cmpopts.IgnoreFields(syntax.Each{}, "Open"),
	cmpopts.IgnoreFields(syntax.Match{}, "Open"),
	cmpopts.IgnoreFields(syntax.Trace{}, "Then"),
	cmp.FilterPath(func(p cmp.Path) bool { return p.Last().String() == ".Level" }, cmp.Comparer(func(a, b string) bool {
		return strings.TrimPrefix(a, "trace") == strings.TrimPrefix(b, "trace")
	})),
	cmp.Comparer(record.Equal),
}

func TestResultMeansTheSameAndFormatsToItself(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for checked := 0; checked < 2000; {
		var text strings.Builder
		derive(rng, &text, "P", 3+rng.IntN(5))
		before, errs := syntax.Parse(syntax.WholeFile("", text.String()))
		if len(errs) > 0 {
			continue
		}
		checked++
		once := printer.Print(before)
		after := parse(t, once)
		require.Empty(t, cmp.Diff(before.Stmts, after.Stmts, meaning), "%s\nbecame\n%s", &text, once)
		require.Len(t, after.Comments, len(before.Comments), once)
		require.Equal(t, once, printer.Print(after), text.String())
	}
}

func FuzzParseAndPrint(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 12 {
		var text strings.Builder
		derive(rng, &text, "P", 5)
		f.Add(text.String())
	}
	f.Add("emit `a = 'open\n#1 (((")
	f.Fuzz(func(t *testing.T, text string) {
		before, errs := syntax.Parse(syntax.WholeFile("", text))
		if len(errs) > 0 {
			return
		}
		once := printer.Print(before)
		after := parse(t, once)
		require.Empty(t, cmp.Diff(before.Stmts, after.Stmts, meaning), once)
		require.Equal(t, once, printer.Print(after))
	})
}
