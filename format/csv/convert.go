package csv

import (
	"errors"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/record"
)

func (in *input) makeConverters() (err error) {
	numbers := cell.Numbers{Decimal: in.opts.DecimalSeparator, Thousands: in.opts.ThousandsSeparator}
	in.converters = make([]*cell.Converter, len(in.shape.Columns))
	for i, col := range in.shape.Columns {
		if in.converters[i], err = cell.New(in.shape, col, numbers); err != nil {
			return err
		}
	}
	return nil
}

// convert stores any cell, in the row or among its widened entries. A cell that does not convert is stored as text.
func (d *decoder) convert(col *column, text []byte, row []record.Value, widened []record.Entry, arena *record.Arena) {
	v, err := d.valueOf(col, text, arena)
	if err != nil {
		d.blame(err)
	}
	if col.declared < 0 {
		widened[col.slot].Value = v
	} else if col.store {
		row[col.slot] = v
	}
}

func (d *decoder) valueOf(col *column, text []byte, arena *record.Arena) (record.Value, error) {
	switch v := record.View(text); {
	case d.input.isNull(v.Str(), col.text):
		return record.Value{}, nil
	case col.text:
		return v, nil
	default:
		return d.input.converters[col.declared].Convert(v.Str(), arena)
	}
}

// blame makes a failed conversion the record's fault, unless it has one. A day-first date outranks a bad value, since
// it ends the file, but it is no evidence in a malformed record, whose cells may have shifted.
func (d *decoder) blame(err error) {
	earlier, ok := errors.AsType[*format.RecordError](d.fault)
	if d.fault == nil || ok && earlier.Fault == format.BadValue && errors.Is(err, format.ErrDayFirst) {
		d.fault = cell.Place(err, d.file.name, d.currentLine())
	}
}

// isNull looks a cell up in null_values. Cells that are not text are trimmed, here as everywhere.
func (in *input) isNull(cell string, text bool) bool {
	nulls := in.opts.NullValues
	return len(nulls) > 0 && (slices.Contains(nulls, cell) || !text && slices.Contains(nulls, strings.Trim(cell, " \t")))
}
