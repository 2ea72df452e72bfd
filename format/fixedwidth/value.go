package fixedwidth

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/record/datefmt"
)

var compactDate, compactDateTime = datefmt.MustCompile(flat.CompactDate), datefmt.MustCompile(flat.CompactDateTime)

// fieldWriter writes the values of one field.
type fieldWriter struct {
	flat.Field
	pad            byte
	right, numeric bool
	// pattern is nil if dates and datetimes each take their compact form.
	pattern *datefmt.Pattern
	cuts    atomic.Int64
}

func newFieldWriter(f flat.Field) (*fieldWriter, error) {
	pad := cmp.Or(f.Pad, " ")
	if len(pad) != 1 || pad[0] >= utf8.RuneSelf || pad == "\r" || pad == "\n" {
		return nil, fmt.Errorf("pad %q cannot be written; use one ASCII character other than a line break", pad)
	}
	w := &fieldWriter{Field: f, pad: pad[0], numeric: flat.IsNumeric(f.Type)}
	if w.right = f.IsRight(w.numeric); w.numeric {
		w.Truncation = cmp.Or(f.Truncation, "error")
	}
	w.Truncation = cmp.Or(w.Truncation, "warn")
	if f.Format != "" {
		if w.pattern = datefmt.MustCompile(f.Format); !w.pattern.Writable() {
			return nil, fmt.Errorf("format %q has a time zone, which datetimes lack; remove it from the pattern", f.Format)
		}
		if bytes.ContainsAny(w.pattern.Append(nil, 0, 0), "\r\n") {
			return nil, fmt.Errorf("format %q writes a line break; remove it from the pattern", f.Format)
		}
	} else if f.Type.Base() == record.TypeDateTime {
		w.pattern = compactDateTime
	}
	return w, nil
}

// appendText appends a value as the field spells it, whatever its length.
func (f *fieldWriter) appendText(dst []byte, v record.Value) ([]byte, error) {
	if kind := v.Kind(); f.pattern != nil && (kind == record.KindDate || kind == record.KindDateTime) {
		sec, nsec := v.Instant()
		return f.pattern.Append(dst, sec, nsec), nil
	}
	if f.Scale == nil && f.Precision == 0 {
		return appendValue(dst, f.Name, v)
	}
	if f.numeric && v.Kind() == record.KindString {
		if i, ok := record.ParseInt(v.Str()); ok {
			v = record.Int(i)
		} else if x, ok := record.ParseFloat(v.Str()); ok {
			v = record.Float(x)
		}
	}
	if !v.IsInt() && (!v.IsFloat() || math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)) {
		return appendValue(dst, f.Name, v)
	}
	start := len(dst)
	dst = appendScaled(dst, v, f.Scale)
	if excess := f.Excess(record.View(dst[start:]).Str()); excess != "" {
		return dst, badValue(f.Name, v, fmt.Sprintf("is %s, which %s; raise the precision, or round the value in CXL", dst[start:], excess))
	}
	return dst, nil
}

func appendScaled(dst []byte, number record.Value, scale *int) []byte {
	start := len(dst)
	switch {
	case scale == nil || number.IsInt() && *scale == 0:
		return record.AppendText(dst, number)
	case number.IsInt():
		dst = append(record.AppendInt(dst, number.Int()), '.')
		for range *scale {
			dst = append(dst, '0')
		}
		return dst
	}
	dst = strconv.AppendFloat(dst, number.Float(), 'f', *scale, 64)
	if dst[start] == '-' && len(bytes.Trim(dst[start:], "-0.")) == 0 {
		dst = append(dst[:start], dst[start+1:]...)
	}
	return dst
}

// appendValue appends a value as it is spelled where no field says otherwise.
func appendValue(dst []byte, column string, v record.Value) ([]byte, error) {
	switch v.Kind() {
	case record.KindString:
		if s := v.Str(); strings.IndexByte(s, '\n') >= 0 || strings.IndexByte(s, '\r') >= 0 {
			return dst, badValue(column, v, "holds a line break, which a fixed-width record cannot; replace it in CXL")
		}
		return append(dst, v.Str()...), nil
	case record.KindDate:
		sec, _ := v.Instant()
		return compactDate.Append(dst, sec, 0), nil
	case record.KindDateTime:
		sec, _ := v.Instant()
		return compactDateTime.Append(dst, sec, 0), nil
	case record.KindArray, record.KindMap:
		if holdsMap(v) {
			return dst, badValue(column, v, "holds a map, which the fixed-width format (fixed_width) cannot write "+
				"(UnserializableMapValue); convert it to text in CXL, or write JSON")
		}
		return dst, badValue(column, v, "holds an array, which the fixed-width format cannot write; join it in CXL, or write JSON")
	}
	return record.AppendText(dst, v), nil
}

func holdsMap(v record.Value) bool {
	if v.Kind() == record.KindArray {
		for _, element := range v.Array() {
			if holdsMap(element) {
				return true
			}
		}
	}
	return v.Kind() == record.KindMap
}

// place puts the text of v, or as many whole characters as fit, over the padding in field.
func (f *fieldWriter) place(field, text []byte, v record.Value) {
	if n := len(field); len(text) > n {
		for n > 0 && !utf8.RuneStart(text[n]) {
			n--
		}
		text = text[:n]
	}
	if !f.right {
		copy(field, text)
		return
	}
	if f.pad == '0' && len(text) > 0 && text[0] == '-' && (f.numeric || v.IsInt() || v.IsFloat()) {
		field[0], text = '-', text[1:]
	}
	copy(field[len(field)-len(text):], text)
}

func badValue(column string, v record.Value, why string) error {
	return &format.RecordError{Fault: format.BadValue, Column: column, Value: strings.Clone(v.String()),
		Reason: fmt.Sprintf("column %q %s", column, why)}
}
