package host

import (
	"fmt"
	"io"
	"regexp"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// PrintJSON writes a value of a [Result] and a line break. An empty indent makes it one line.
func PrintJSON(w io.Writer, v record.Value, indent string) error {
	text, err := record.AppendJSON(nil, v, record.JSONStyle{Indent: indent, DateTimeSeparator: 'T'})
	if err != nil {
		return err
	}
	if _, err := w.Write(append(text, '\n')); err != nil {
		return fmt.Errorf("cannot write the result: %w", err)
	}
	return nil
}

// checkPrintable returns the eval error for a NaN or an infinity in the result.
func checkPrintable(src cxl.Source, result Result) error {
	var entries []record.Entry
	for _, v := range result.Values {
		entries = append(entries, record.Entry{Value: v})
	}
	objects := []record.Value{result.Emitted}
	if result.Emitted.Kind() == record.KindArray {
		objects = result.Emitted.Array()
	}
	for _, object := range objects {
		entries = append(entries, object.Map()...)
	}
	for _, e := range entries {
		if _, err := record.AppendJSON(nil, e.Value, record.JSONStyle{}); err != nil {
			return &cxl.EvalError{Field: e.Key, Message: err.Error(), Help: "use .to_string() to see it as text", Span: emitSpan(src, e.Key)}
		}
	}
	return nil
}

// emitSpan returns the last emit of a field, or else the whole program, since a value does not know where it was made.
func emitSpan(src cxl.Source, field string) diag.Span {
	emit := regexp.MustCompile(`\bemit\s*` + regexp.QuoteMeta(cxl.QuoteName(field)) + `\s*=`)
	if found := emit.FindAllStringIndex(src.Text, -1); found != nil {
		last := found[len(found)-1]
		return src.At(last[0], last[1])
	}
	return src.At(0, len(src.Text))
}
