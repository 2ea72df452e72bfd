package cxl

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/check"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

// Source is CXL text and the place it came from.
type Source struct {
	Text string
	// At maps a range of bytes of Text into the enclosing file. It is also called for eval errors, so from any
	// goroutine. If it is nil, Text counts as a whole file named "<inline>".
	At func(start, end int) diag.Span
}

// NewSource returns the Source for a whole file. A byte-order mark is dropped, and may select UTF-16.
func NewSource(name string, data []byte) Source { return Source(*syntax.NewSource(name, data)) }

func (s Source) internal() *syntax.Source {
	if s.At == nil {
		return syntax.WholeFile("<inline>", s.Text)
	}
	return (*syntax.Source)(&s)
}

// Incomplete reports whether text stops in the middle of a statement, so that more lines could complete it.
func Incomplete(text string) bool { return syntax.Incomplete(text) }

// IsModule reports whether src parses and holds nothing but `fn` and `let`.
func IsModule(src Source) bool {
	_, errs := syntax.ParseModule(src.internal())
	return len(errs) == 0
}

// CheckModule returns the diagnostics of src as a module.
func CheckModule(src Source) diag.List { return check.Module(src.internal()) }

// Library finds the modules that `use` names, and parses each file once. It is safe for concurrent use.
type Library struct{ modules *check.Library }

// NewLibrary returns the Library of the .cxl files under a folder, which need not exist.
func NewLibrary(dir string) *Library { return &Library{check.NewLibrary(dir)} }
