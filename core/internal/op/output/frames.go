package output

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// framed writes one file of frames, as a [format.Serializer].
type framed struct {
	*output
	framer  format.Framer
	lineage format.Lineage
	// names are the undeclared columns so far, for CSV, where each keeps its place once it has been seen.
	names []string

	frame   int64
	count   int64
	closing record.Value
	scratch []byte
}

func (o *output) newFramed(fields []format.Field, lineage format.Lineage) (*framed, error) {
	framer, err := o.records.NewFramer(o.format, fields)
	return &framed{output: o, framer: framer, lineage: lineage}, err
}

func (f *framed) Record(dst []byte, row []record.Value) (_ []byte, err error) {
	if f.unitesNames() {
		if row, err = f.spread(row); err != nil {
			return dst, err
		}
	}
	if f.scratch, err = f.framer.Record(f.scratch[:0], row); err != nil {
		return dst, err
	}
	switch frame := row[f.lineage.FrameSlot].Int(); {
	case f.count == 0:
		dst, err = f.open(f.framer.Begin(dst, false), row)
	case frame == f.frame:
		dst = append(dst, f.framer.Separator()...)
	default:
		if dst, err = f.close(dst); err == nil {
			dst, err = f.open(append(dst, f.framer.FrameSeparator()...), row)
		}
	}
	f.count++
	return append(dst, f.scratch...), err
}

// spread gives each undeclared field a slot behind the row's own.
func (f *framed) spread(row []record.Value) (_ []record.Value, err error) {
	width, known := len(row), len(f.names)
	row = append(row, make([]record.Value, known)...)
	for _, e := range row[plan.WidenedSlot].Map() {
		if i := slices.Index(f.names, e.Key); i >= 0 {
			row[width+i] = e.Value
		} else {
			f.names, row = append(f.names, strings.Clone(e.Key)), append(row, e.Value)
		}
	}
	if len(f.names) > known {
		fields := slices.Clone(f.fields)
		for i, name := range f.names {
			fields = append(fields, format.Field{Name: name, Slot: width + i})
		}
		f.framer, err = f.records.NewFramer(f.format, fields)
	}
	return row, err
}

func (f *framed) open(dst []byte, row []record.Value) ([]byte, error) {
	sections, source := row[f.lineage.SectionsSlot], plan.OriginOf(row).Source()
	f.frame, f.count, f.closing = row[f.lineage.FrameSlot].Int(), 0, sectionOf(f.framing.footer, sections, source).Clone()
	dst, err := f.framer.OpenFrame(dst, sectionOf(f.framing.header, sections, source))
	return dst, notOfRecord(err)
}

func (f *framed) close(dst []byte) ([]byte, error) {
	footer := f.closing
	if name := f.framing.countField; name != "" && !footer.IsNull() {
		entries, count := footer.Map(), record.Entry{Key: name, Value: record.Int(f.count)}
		if i := slices.IndexFunc(entries, func(e record.Entry) bool { return e.Key == name }); i >= 0 && f.cfg.Type == "json" {
			entries[i] = count
		} else {
			entries = append(entries, count)
		}
		footer = record.Map(entries)
	}
	dst, err := f.framer.CloseFrame(dst, footer)
	return dst, notOfRecord(err)
}

func (f *framed) End(dst []byte) ([]byte, error) {
	if f.count == 0 {
		return f.framer.Empty(dst, false), nil
	}
	dst, err := f.close(dst)
	return f.framer.End(dst), err
}

// sectionOf returns a section's fields in their declared order, or null if the document lacks it.
func sectionOf(views []sectionView, sections record.Value, source int) record.Value {
	if len(views) == 0 {
		return record.Value{}
	}
	view := views[max(slices.IndexFunc(views, func(v sectionView) bool { return v.source != nil && v.source.Index == source }), 0)]
	section, _ := sections.Get(view.key)
	if section.IsNull() {
		return section
	}
	entries := make([]record.Entry, len(view.fields))
	for i, field := range view.fields {
		entries[i].Key = field.Name
		entries[i].Value, _ = section.Get(field.Name)
	}
	return record.Map(entries)
}
