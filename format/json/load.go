package json

import (
	"bytes"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
)

// span is where a record lies in its chunk.
type span struct{ start, end uint32 }

// maxKeptSpans is the longest list of records that is reused for the next chunk.
const maxKeptSpans = 1 << 16

func (d *decoder) Load(c *format.Chunk) format.Count {
	if cap(d.spans) > maxKeptSpans {
		d.spans = nil
	}
	d.origin, d.data, d.validUTF8 = c.State.(*origin), c.Data, utf8.Valid(c.Data)
	d.spans, d.next, d.stop, d.checked = d.spans[:0], 0, nil, false
	d.line, d.counted = c.Line, 0
	d.quick.load(c)
	d.rows.reset()

	count := format.Count{Blank: d.findRecords()}
	count.Records, count.Elements = len(d.spans), len(d.spans)
	if d.input.explodes() {
		count.Records, count.Filtered = d.countRows()
	}
	d.line, d.counted = c.Line, 0
	return count
}

// findRecords fills d.spans, and returns the number of lines that hold white space alone.
func (d *decoder) findRecords() (blank int) {
	data, terminator := d.data, byte(recordEnd)
	if d.origin.lines {
		terminator = '\n'
	}
	unwrap := d.origin.lines && d.input.opts.RecordPath != ""
	for next := 0; next < len(data) && d.stop == nil; {
		start, end := next, len(data)
		if i := bytes.IndexByte(data[start:], terminator); i >= 0 {
			end = start + i
		}
		next = end + 1
		if end > start && data[end-1] == '\r' {
			end--
		}
		switch first := skipSpace(data[:end], start); {
		case !d.origin.lines:
			d.spans = append(d.spans, span{uint32(first), uint32(end)})
		case first == end:
			blank += min(end-start, 1)
		case unwrap:
			d.unwrap(start, end)
		default:
			d.spans = append(d.spans, span{uint32(start), uint32(end)})
		}
	}
	return blank
}

// unwrap adds the records at the record path of one line. A broken line is added whole, for Decode to report.
func (d *decoder) unwrap(start, end int) {
	in, line := d.input, d.data[start:end]
	if _, f := checkValue(line, 0, d.validUTF8); f != sound {
		d.spans = append(d.spans, span{uint32(start), uint32(end)})
		return
	}
	raw, reason := in.followPath(bytes.TrimSpace(line))
	if reason != "" {
		d.stop = &format.InputError{File: d.origin.file, Line: d.lineAt(start), Reason: reason}
		return
	}
	offset := cap(d.data) - cap(raw)
	for it := itemsOf(raw); it.more(); {
		first := offset + it.pos
		d.spans = append(d.spans, span{uint32(first), uint32(first + len(it.value()))})
	}
}

// followPath returns the array at the record path of a raw value, or why there is none.
func (in *input) followPath(raw []byte) (array []byte, reason string) {
	for i, want := range in.recordPath {
		if raw[0] != '{' {
			return nil, in.wrongKind(i, raw[0])
		}
		var found []byte
		for it := itemsOf(raw); it.more(); {
			if key, value := unquote(it.key(), nil), it.value(); key == want {
				if found != nil {
					return nil, in.repeatedKey(i)
				}
				found = value
			}
		}
		if found == nil {
			var keys keyList
			for it := itemsOf(raw); it.more(); it.value() {
				keys.add(unquote(it.key(), nil))
			}
			return nil, in.missingKey(i, keys)
		}
		raw = found
	}
	if raw[0] != '[' {
		return nil, in.wrongKind(len(in.recordPath), raw[0])
	}
	return raw, ""
}

// countRows goes through the motions of exploding each record.
func (d *decoder) countRows() (rows, filtered int) {
	d.checked = true
	for _, s := range d.spans {
		text := d.data[s.start:s.end]
		raw := bytes.TrimSpace(text)
		if _, f := checkValue(text, d.origin.depth, d.validUTF8); f != sound || raw[0] != '{' {
			rows, d.checked = rows+1, false
			continue
		}
		r, f := d.rows.count(raw)
		rows, filtered = rows+r, filtered+f
	}
	return rows, filtered
}
