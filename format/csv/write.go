package csv

import (
	"slices"

	"github.com/clinker-go/clinker/record"
)

// pen is how far the writing of some rows has come. at and line are offsets in the output, row is the offset of the row in
// hand among the values, and cell counts its cells that are written, each with a delimiter behind it.
type pen struct{ at, line, row, cell int }

// cellSlack is the room that writing a cell in place needs beyond its text.
const cellSlack = 32

// Records implements [format.BatchEncoder].
func (e *encoder) Records(dst []byte, values []record.Value, width, limit int) ([]byte, int, error) {
	if !e.inPlace {
		return dst, 0, nil
	}
	if len(values) > 0 {
		_ = values[len(values)-width:][e.lastSlot]
	}
	p := pen{at: len(dst), line: len(dst)}
	for p.row < len(values) {
		e.writeCells(&p, dst[:min(cap(dst), max(limit, p.at))], values, width)
		if dst = dst[:p.at]; p.row >= len(values) || p.cell == 0 && p.row > 0 && p.at >= limit-cellSlack {
			break
		}
		out, err := e.appendCell(dst, values[p.row+e.slots[p.cell]], e.fields[p.cell].Name)
		if err != nil {
			return dst[:p.line], p.row / width, err
		}
		dst = slices.Grow(append(out, e.delimiter), 2*cellSlack)
		p.at, p.cell = len(dst), p.cell+1
	}
	return dst, p.row / width, nil
}

// writeCellsPortable writes cells and ends lines, until it has no more rows or meets a cell that needs more care or room.
func (e *encoder) writeCellsPortable(p *pen, room []byte, values []record.Value, width int) {
	at := p.at
	for ; p.row < len(values); p.line, p.row, p.cell = at, p.row+width, 0 {
		row := values[p.row:]
		for i, slot := range e.slots[p.cell:] {
			switch v, spare := row[slot], len(room)-at-cellSlack; {
			case v.IsInt() && spare >= 0:
				at = len(record.AppendInt(room[:at], v.Int()))
			case v.Kind() == record.KindString && spare >= len(v.Str()) && !e.copyText(room[at:], v.Str()):
				at += len(v.Str())
			default:
				p.at, p.cell = at, p.cell+i
				return
			}
			room[at] = e.delimiter
			at++
		}
		room[at-1] = '\n'
	}
	p.at = at
}
