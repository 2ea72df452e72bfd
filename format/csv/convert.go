package csv

import (
	"errors"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/record"
)

func (in *input) makeCoercers() error { return nil }

// convert stores any cell, in the row or among its widened entries. A cell that does not convert is stored as text,
// and becomes the record's fault unless it has one.
func (d *decoder) convert(col *column, cell []byte, row []record.Value, widened []record.Entry, arena *record.Arena) {
	v := record.View(cell)
	switch {
	case d.input.isNull(v.Str(), col.text):
		v = record.Value{}
	case !col.text:
		d.fault = errors.ErrUnsupported
	}
	if col.declared < 0 {
		widened[col.slot].Value = v
	} else if col.store {
		row[col.slot] = v
	}
}

// isNull looks a cell up in null_values. Cells that are not text are trimmed, here as everywhere.
func (in *input) isNull(cell string, text bool) bool {
	nulls := in.opts.NullValues
	return len(nulls) > 0 && (slices.Contains(nulls, cell) || !text && slices.Contains(nulls, strings.Trim(cell, " \t")))
}
