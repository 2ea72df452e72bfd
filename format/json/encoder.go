package json

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// shortLead is the longest lead that is copied by one fixed move.
const shortLead = 32

// encoder writes records as objects.
type encoder struct {
	fields []outField
	// named has the names of the fields that are not spread.
	named         map[string]bool
	preserveNulls bool
	style         record.JSONStyle
	// beforeKey and afterKey stand around each key, and closer ends an object that has members.
	beforeKey, afterKey, closer string
	// lines says that each record ends its own line.
	lines bool
	array bool
}

type outField struct {
	format.Field
	// lead is all that comes before the value, starting with a comma. short is its start, padded.
	lead  string
	short [shortLead]byte
}

// NewEncoder returns the chunked writing path. A bad option is an [*OptionError].
// An entry of a spread Map is left out if another field has its name.
func NewEncoder(fields []format.Field, opts WriteOptions) (format.Encoder, error) {
	e, err := newEncoder(fields, opts)
	if err != nil {
		return nil, err
	}
	e.lines = !e.array
	return e, nil
}

func newEncoder(fields []format.Field, opts WriteOptions) (*encoder, error) {
	if !slices.Contains([]string{"", formatArray, formatNDJSON}, opts.Format) {
		return nil, badOption("format", "%q is unknown; use array or ndjson", opts.Format)
	}
	e := &encoder{
		named: map[string]bool{}, preserveNulls: opts.PreserveNulls, array: opts.Format != formatNDJSON,
		beforeKey: ",", afterKey: ":", closer: "}",
	}
	if opts.Pretty {
		e.style = record.JSONStyle{Indent: "  ", Depth: 1}
		e.beforeKey, e.afterKey, e.closer = ",\n  ", ": ", "\n}"
	}
	for _, f := range fields {
		out := outField{Field: f}
		if !f.Spread {
			if e.named[f.Name] {
				return nil, fmt.Errorf("two columns are named %q; rename or remove one", f.Name)
			}
			e.named[f.Name] = true
			out.lead = string(e.appendLead(nil, f.Name))
			copy(out.short[:], out.lead)
		}
		e.fields = append(e.fields, out)
	}
	return e, nil
}

func (e *encoder) appendLead(dst []byte, name string) []byte {
	return append(record.AppendJSONString(append(dst, e.beforeKey...), name), e.afterKey...)
}

func (e *encoder) Record(dst []byte, row []record.Value) ([]byte, error) {
	out := dst
	for i := range e.fields {
		f := &e.fields[i]
		v := row[f.Slot]
		var err error
		switch n := len(out); {
		case f.Spread:
			if out, err = e.appendEntries(out, v.Map(), e.preserveNulls, e.named); err != nil {
				return dst, err
			}
			continue
		case v.IsNull() && !e.preserveNulls:
			continue
		case len(f.lead) <= shortLead && cap(out)-n >= shortLead:
			*(*[shortLead]byte)(out[n : n+shortLead]) = f.short
			out = out[:n+len(f.lead)]
		default:
			out = append(out, f.lead...)
		}
		switch v.Kind() {
		case record.KindString:
			out = record.AppendJSONString(out, v.Str())
		case record.KindInt:
			out = record.AppendInt(out, v.Int())
		default:
			if out, err = record.AppendJSON(out, v, e.style); err != nil {
				return dst, unwritable(f.Name, v, err)
			}
		}
	}
	if out = e.closeObject(out, len(dst)); e.lines {
		out = append(out, '\n')
	}
	return out, nil
}

// appendEntries appends members, each behind a comma.
func (e *encoder) appendEntries(dst []byte, entries []record.Entry, nulls bool, except map[string]bool) ([]byte, error) {
	for _, entry := range entries {
		if entry.Value.IsNull() && !nulls || except[entry.Key] {
			continue
		}
		var err error
		if dst, err = record.AppendJSON(e.appendLead(dst, entry.Key), entry.Value, e.style); err != nil {
			return nil, unwritable(entry.Key, entry.Value, err)
		}
	}
	return dst, nil
}

// closeObject makes an object of the members from start on, whose first comma becomes the opening brace.
func (e *encoder) closeObject(dst []byte, start int) []byte {
	if len(dst) == start {
		return append(dst, "{}"...)
	}
	dst[start] = '{'
	return append(dst, e.closer...)
}

func unwritable(name string, v record.Value, err error) error {
	return &format.RecordError{
		Fault: format.BadValue, Column: strings.Clone(name), Value: string(record.AppendText(nil, v)),
		Reason: fmt.Sprintf("column %q: %v; replace the value in CXL, with null for example", name, err),
	}
}

func (e *encoder) Begin(dst []byte, _ bool) []byte { return e.appendInArray(dst, "[\n") }

func (e *encoder) End(dst []byte) []byte { return e.appendInArray(dst, "\n]\n") }

func (e *encoder) Empty(dst []byte, _ bool) []byte { return e.appendInArray(dst, "[]\n") }

func (e *encoder) Separator() string {
	if e.array {
		return ",\n"
	}
	return ""
}

func (e *encoder) appendInArray(dst []byte, text string) []byte {
	if e.array {
		return append(dst, text...)
	}
	return dst
}
