package builtins

import "github.com/clinker-go/clinker/record"

// Temporary, not committed: keeps the package compiling until record/datefmt exists.
type reader struct{}

var dateReader, dateTimeReader reader

func (reader) prepare(bool) preparer { return prepareFormatDate }

func prepareFormatDate([]Operand) (Func, *Problem) {
	return func(_ *record.Arena, v record.Value, _ []record.Value) (record.Value, error) {
		return null, fail(v, "date formats are not built yet")
	}, nil
}
