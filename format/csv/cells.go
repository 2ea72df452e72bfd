package csv

import (
	"bytes"
	"iter"
)

// This file reads a record byte by byte. It serves the top of a file and the records that are out of the ordinary.

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// lineLength returns the length of the first line of text, without its end.
func lineLength(text []byte) int {
	for i, c := range text {
		if isLineEnd(c) {
			return i
		}
	}
	return len(text)
}

// countLines counts the line ends in text. CRLF is one.
func countLines(text []byte) int {
	n := bytes.Count(text, []byte{'\n'})
	if cr := bytes.Count(text, []byte{'\r'}); cr > 0 {
		n += cr - bytes.Count(text, []byte("\r\n"))
	}
	return n
}

func (d *dialect) commentStart() byte {
	if d.comment == "" {
		return '\n'
	}
	return d.comment[0]
}

func (d *dialect) isComment(line []byte) bool {
	return d.comment != "" && len(line) >= len(d.comment) && string(line[:len(d.comment)]) == d.comment
}

// lineKind says whether a line that is not empty is a record.
type lineKind uint8

const (
	recordLine lineKind = iota
	commentLine
	// spaceLine holds only white space, and emptyCellsLine two or more empty cells without quotes.
	spaceLine
	emptyCellsLine
)

// kindOf judges the first line of text.
func (d *dialect) kindOf(text []byte) lineKind {
	if d.isComment(text) {
		return commentLine
	}
	onlySpace, onlyCells := true, true
	for i, c := range text {
		if isLineEnd(c) {
			break
		}
		onlySpace = onlySpace && (c == ' ' || c == '\t' || c == '\v' || c == '\f')
		onlyCells = onlyCells && (c == d.delimiter || d.spaced && c == ' ' && i > 0 && text[i-1] == d.delimiter)
		if !onlySpace && !onlyCells {
			return recordLine
		}
	}
	if onlyCells {
		return emptyCellsLine
	}
	return spaceLine
}

// cellLength returns the length of the first cell of text, and whether text ends inside its quotes.
func (d *dialect) cellLength(text []byte, first bool) (n int, open bool) {
	if d.spaced && !first && len(text) > 0 && text[0] == ' ' {
		n++
	}
	if n < len(text) && text[n] == d.quote {
		for open = true; open; {
			switch n++; {
			case n >= len(text):
				return len(text), true
			case text[n] == d.quote:
				n++
				open = n < len(text) && text[n] == d.quote
			case text[n] == d.escape:
				n++
			}
		}
	}
	for n < len(text) && text[n] != d.delimiter && !isLineEnd(text[n]) {
		n++
	}
	return n, false
}

// measure returns the length of the first record of text without its line end, the number of its cells, and whether
// text ends inside quotes.
func (d *dialect) measure(text []byte) (length, cells int, open bool) {
	for {
		n, open := d.cellLength(text[length:], cells == 0)
		length, cells = length+n, cells+1
		if length == len(text) || text[length] != d.delimiter {
			return length, cells, open
		}
		length++
	}
}

// cells yields the position and the raw text of each cell of one record. The caller may overwrite a cell it was given.
func (d *dialect) cells(rec []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for i := 0; ; i++ {
			n, _ := d.cellLength(rec, i == 0)
			if !yield(i, rec[:n]) || n == len(rec) {
				return
			}
			rec = rec[n+1:]
		}
	}
}

// unspace drops the space that a spaced dialect has before cell i.
func (d *dialect) unspace(cell []byte, i int) []byte {
	if d.spaced && i > 0 && len(cell) > 0 && cell[0] == ' ' {
		return cell[1:]
	}
	return cell
}

// unquote turns a raw cell that starts with a quote into its text, in place and without changing how many line ends
// the raw bytes have. It also reports whether a backslash seems to have been meant to escape a quote.
func (d *dialect) unquote(cell []byte) (text []byte, backslashed bool) {
	n := 1 // the opening quote stays, or an LF behind it could join the CR that ends the line before
	for i := 1; i < len(cell); i++ {
		c, more := cell[i], i+1 < len(cell)
		if c == d.quote {
			if !more || cell[i+1] != d.quote {
				backslashed = more && d.escape == d.quote && cell[n-1] == '\\'
				n += copy(cell[n:], cell[i+1:])
				break
			}
			i++
		} else if c == d.escape && more && (cell[i+1] == d.quote || cell[i+1] == d.escape) {
			i++
			c = cell[i]
		}
		cell[n] = c
		n++
	}
	for i := n; i < len(cell); i++ {
		cell[i] = d.quote
	}
	return cell[1:n], backslashed
}

// isEmpty reports whether raw cell i has no text.
func (d *dialect) isEmpty(cell []byte, i int) bool {
	cell = d.unspace(cell, i)
	return len(cell) == 0 || len(cell) == 2 && cell[0] == d.quote && cell[1] == d.quote
}
