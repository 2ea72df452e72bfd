package cxl

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/printer"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

// Format returns a program or a module in the standard layout, or its parse errors. Only white space changes, except
// that a `trace` gains its optional level or `then` where joining its lines would alter its meaning.
func Format(src Source) (string, diag.List) {
	file, errs := syntax.Parse(src.internal())
	if len(errs) > 0 {
		return "", errs
	}
	return printer.Print(file), nil
}

// QuoteName returns a name as a program must spell it: in backticks, unless it is a plain word.
func QuoteName(name string) string { return syntax.Quote(name) }
