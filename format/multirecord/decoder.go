package multirecord

import (
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/record"
)

// decoder makes rows of the body lines. It steps over the others, which the cutter has judged.
type decoder struct {
	input *input
	lexer lexer
	name  string
	keys  keyring
	rest  []byte
	line  int64
}

func (d *decoder) Load(c *format.Chunk) format.Count {
	state := c.State.(*chunkState)
	d.lexer.load(state.source, c.Data)
	d.name, d.keys, d.rest, d.line = state.source.name, state.keys.clone(), c.Data, c.Line
	return state.count
}

func (d *decoder) Decode(b *record.Batch) error {
	for len(d.rest) > 0 {
		if b.Full() {
			return nil
		}
		line, rest, lines := d.lexer.next(d.rest)
		number := d.line
		if d.rest, d.line = rest, d.line+int64(lines); len(line) == 0 {
			continue
		}
		tag, class := d.lexer.tag(line, &b.Arena)
		k := d.input.kindOf(tag)
		if class != dataLine || k == nil {
			continue
		}
		texts, damage := d.lexer.cells(line, k, &b.Arena)
		var fault error
		if k.isBody() {
			if fault = d.addRow(b, k, line, texts); damage != "" {
				fault = flat.Worse(flat.Malformed(d.lexer.text(line), fmt.Sprintf("record type %q: %s", k.id, damage)), fault)
			}
		}
		if d.keys.note(k, texts); fault != nil {
			return cell.Place(fault, d.name, number)
		}
	}
	return io.EOF
}

func (d *decoder) addRow(b *record.Batch, k *kind, line []byte, texts []string) (fault error) {
	in := d.input
	if err := in.columns.Rejected(); err != nil {
		return err
	}
	row, widened := in.columns.Add(b)
	if in.typeColumn.Wanted {
		in.typeColumn.Store(record.String(k.id), row, widened)
	}
	for i := range k.lacks {
		k.lacks[i].Store(record.Value{}, row, widened)
	}
	for i := range k.fields {
		if f := &k.fields[i]; f.target.Wanted {
			v, err := f.Value(texts[i], &b.Arena)
			if f.target.Store(v, row, widened); err != nil {
				fault = flat.Worse(fault, err)
			}
		}
	}
	l := k.link
	if l == nil || k.hasValue(l.field, texts) {
		return fault
	}
	switch held := &d.keys[l.key]; {
	case !held.seen:
		return flat.Worse(fault, flat.Malformed(d.lexer.text(line), fmt.Sprintf(
			"this %q row takes its %q from its parent, but no %q row comes before it; check the order of the rows", k.id, l.name, l.parent)))
	case held.reader != nil && l.target.Wanted:
		v, err := held.reader.Value(b.Arena.Text(held.text).Str(), &b.Arena)
		l.target.Store(v, row, widened)
		return flat.Worse(fault, err)
	}
	return fault
}
