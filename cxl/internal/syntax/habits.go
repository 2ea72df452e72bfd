package syntax

import (
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
)

const (
	toChoose = "write `if a then b else c`, or `match { a => b, _ => c }`"
	toSelect = "every column passes through; write `emit name = expression` to add or change one"
	toName   = "the name comes first: write `emit name = expression`"
)

// strayWords has help for words of SQL and other languages, in lower case, where the parser cannot go on with them.
var strayWords = map[string]string{
	"is":       "write `x == null` or `x != null`",
	"in":       "write `x == a or x == b`, or use `match`",
	"like":     "write `x.starts_with(…)`, `x.contains(…)` or `x.matches(regex)`",
	"between":  "write `x >= low and x <= high`",
	"as":       toName + "; to convert, use a method such as `.to_int()`",
	"distinct": "remove the repeats first, with the statement `distinct by column` in a transform",
	"from":     "the records come from the node's `input`; remove this",
	"when":     toChoose,
	"elif":     "write `else if`",
	"end":      "`if` needs no `end`; remove it",
}

// strayOpeners has the same for words that are read as a name, so that the parser stops just after them.
var strayOpeners = map[string]string{
	"where": "write `filter`", "having": "write `filter` in a transform after the aggregate", "select": toSelect, "set": toSelect,
	"case": toChoose, "var": "write `let`", "const": "write `let`", "return": toName,
}

var statementWords = []string{"emit", "filter", "let", "distinct", "trace"}

// habit returns help for the token at hand, which the parser did not expect, from what it would mean elsewhere.
func (p *parser) habit(wanted string) string {
	t := p.tok()
	word := func(t *token) string {
		if t.kind == tokKeyword || t.isName() {
			return strings.ToLower(t.text)
		}
		return ""
	}
	before, opensLine := "", false
	if p.pos > 0 && p.tokens[p.pos-1].isName() && !t.opensLine {
		before, opensLine = p.tokens[p.pos-1].text, p.tokens[p.pos-1].opensLine
	}
	switch lower := strings.ToLower(before); {
	case t.is("=") && opensLine && wanted == "a new line or a statement":
		return "to set a column, write `emit " + Quote(before) + " = …`; to compare two values, write `==`"
	case t.kind == tokSymbol && strayHelp[t.text] != "":
		return strayHelp[t.text]
	case strayOpeners[lower] != "":
		return strayOpeners[lower]
	case lower != before && keywords[lower]:
		return "keywords are in lower case: write `" + lower + "`"
	case t.is("not") && strayWords[word(p.peek())] != "":
		return strayWords[word(p.peek())] + ", inside `not (…)`"
	case strayWords[word(t)] != "":
		return strayWords[word(t)]
	case word(t) != t.text && keywords[word(t)]:
		return "keywords are in lower case: write `" + word(t) + "`"
	case opensLine && diag.DidYouMean(before, statementWords) != "":
		return diag.DidYouMean(before, statementWords)
	case before != "" && t.isName():
		return "put an operator between the two; a name that has a space goes in backticks, as in `unit price`"
	}
	return wantedHelp[wanted]
}

// wantedHelp is the help of last resort, by what the parser expected.
var wantedHelp = map[string]string{
	"`=`":                       toName,
	"`then`":                    "write `if condition then a else b`",
	"`)`":                       "close each `(`",
	"`,` or `)`":                "separate the arguments with commas, and close each `(`",
	"an expression":             "a value is missing here, or a bracket before it is not closed",
	"a new line or a statement": "look for a missing operator or a stray bracket; a statement starts with `emit`, `let` or `filter`",
}
