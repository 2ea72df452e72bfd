package csv

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/clinker-go/clinker/format"
)

// usualDelimiters are tried in this order when none is given.
const usualDelimiters = ",;\t|"

// candidate is one line, split in one way, that may be the header.
type candidate struct {
	dialect dialect
	names   []string
	// start and end are offsets in the top of the file.
	start, end int
	matches    int
}

// readHeader finds the header, sets f's dialect by it, and drops it from t. It returns no names for a blank file.
func (in *input) readHeader(t *top, f *file, delimiters string) (names []string, line int64, err error) {
	first, blanks := t.line, 0
	t.skipWhile(func(line []byte) bool {
		if f.isComment(line) {
			first++
			return true
		}
		blank := isBlank(line, f.dialect, delimiters)
		if blank {
			blanks++
		}
		return blank
	})
	if _, ok := t.peek(); !ok {
		return nil, 0, t.failure()
	}
	lines := max(1, searchLines-blanks)
	if len(in.shape.Columns) == 0 {
		lines, delimiters = 1, delimiters[:1]
	} else if in.opts.SkipRows != nil {
		lines = 1
	}
	best, comments := in.search(t, f.dialect, delimiters, lines)
	switch {
	case t.failure() != nil, best.names == nil, best.matches == 0 && best.start > 0:
		return nil, 0, t.unfinished()
	case best.matches == 0 && len(in.shape.Columns) > 0:
		return nil, 0, &format.InputError{File: f.name, Line: t.line, Reason: in.noHeader(best.names)}
	}
	line = t.line + int64(countLines(t.text[:best.start]))
	if !utf8.Valid(t.text[best.start:best.end]) {
		return nil, 0, &format.InputError{File: f.name, Line: line, Reason: "the header " + in.undecodable(t.text[best.start:best.end])}
	}
	if best.start > 0 {
		in.warnf("%s: skipped %s above the header; set skip_rows to fix the header's place", f.name, plural(int(line-first)-comments, "line"))
	}
	f.dialect = best.dialect
	t.drop(best.end)
	return best.names, line, nil
}

func isBlank(line []byte, d dialect, delimiters string) bool {
	for i := range len(delimiters) {
		if d.delimiter = delimiters[i]; d.kindOf(line) != recordLine {
			return true
		}
	}
	return false
}

// search returns the candidate that matches most declared names, and the number of comment lines above it.
func (in *input) search(t *top, d dialect, delimiters string, lines int) (best candidate, commentsAbove int) {
	best.matches = -1
	for at, comments := 0, 0; lines > 0; {
		line, start, ok := t.lineAt(at)
		if !ok {
			break
		}
		at = start + len(line) + 1
		if d.isComment(line) {
			comments++
			continue
		}
		lines--
		if isBlank(line, d, delimiters) {
			continue
		}
		for i := range len(delimiters) {
			if d.delimiter = delimiters[i]; d.delimiter == d.quote || d.delimiter == d.escape {
				continue
			}
			if c, ok := in.consider(t, start, d); ok && c.matches > best.matches {
				best, commentsAbove = c, comments
			}
			if best.matches == len(in.shape.Columns) {
				return best, commentsAbove // nothing can beat it, so a tidy file is read no further
			}
		}
	}
	return best, commentsAbove
}

// consider splits the record at start. Of a line with too many cells it keeps one more than the limit.
func (in *input) consider(t *top, start int, d dialect) (candidate, bool) {
	d.spaced = d.delimiter != ' '
	rec, cells, ok := t.recordAt(start, &d)
	if d.spaced && (!ok || cells == 1 || !allSpaced(rec, &d)) {
		d.spaced = false
		rec, cells, ok = t.recordAt(start, &d)
	}
	if !ok {
		return candidate{}, false
	}
	c := candidate{dialect: d, start: start, end: start + len(rec), names: make([]string, 0, min(cells, maxColumns+1))}
	for i, cell := range d.cells(rec) {
		if i > maxColumns {
			break
		}
		if cell = d.unspace(cell, i); len(cell) > 0 && cell[0] == d.quote {
			cell, _ = d.unquote(bytes.Clone(cell))
		}
		c.names = append(c.names, string(cell))
	}
	for _, m := range in.match(c.names) {
		if m.cell >= 0 {
			c.matches++
		}
	}
	return c, true
}

func allSpaced(rec []byte, d *dialect) bool {
	for i, cell := range d.cells(rec) {
		if i > 0 && (len(cell) == 0 || cell[0] != ' ') {
			return false
		}
	}
	return true
}

// match is the header cell that a declared column takes, and another with an equal claim. Each is -1 if there is none.
type match struct{ cell, rival int }

// match pairs each declared column with the cell of its exact name, or else of a loosely equal one.
func (in *input) match(names []string) []match {
	matches, missing := make([]match, len(in.shape.Columns)), len(in.shape.Columns)
	for i := range matches {
		matches[i] = match{-1, -1}
	}
	for i, name := range names {
		if col, ok := in.exactNames[cellName(name, i)]; ok && matches[col].cell < 0 {
			matches[col].cell = i
			missing--
		} else if ok {
			matches[col].rival = i
		}
	}
	if missing == 0 {
		return matches
	}
	loosely := make([]bool, len(matches))
	for i, name := range names {
		if _, taken := in.exactNames[cellName(name, i)]; taken {
			continue
		}
		for _, col := range in.looseNames[looseName(name)] {
			if m := &matches[col]; m.cell < 0 {
				m.cell, loosely[col] = i, true
				break
			} else if loosely[col] {
				m.rival = i
			}
		}
	}
	return matches
}

func isUnnamed(name string) bool { return strings.TrimSpace(name) == "" }

// cellName returns the name of header cell i.
func cellName(name string, i int) string {
	if isUnnamed(name) {
		return "col_" + strconv.Itoa(i)
	}
	return name
}

// looseName is the same for names that differ only in case, surrounding white space and Unicode normal form.
func looseName(name string) string {
	name = strings.TrimSpace(name)
	for i := range len(name) {
		if name[i] >= utf8.RuneSelf {
			return norm.NFC.String(cases.Fold().String(norm.NFD.String(name)))
		}
	}
	return strings.ToLower(name)
}

// noHeader explains that no line has a declared name. Found is the first line.
func (in *input) noHeader(found []string) string {
	expected := make([]string, len(in.shape.Columns))
	for i, col := range in.shape.Columns {
		expected[i] = col.Name
	}
	reason := fmt.Sprintf("no header with any declared column was found: expected %s, but this line has %s. "+
		"If the file has no header, set has_header: false; otherwise check the names, delimiter and skip_rows", quoteAll(expected), quoteAll(found))
	switch all := strings.Join(found, ""); {
	case strings.HasPrefix(all, "PK\x03\x04"), strings.HasPrefix(all, "\xd0\xcf\x11\xe0"):
		reason += ". The file looks like a workbook or a zip archive; save or unpack it as CSV"
	case strings.Contains(all, "\x00"):
		reason += ". The file looks like UTF-16; set encoding to utf-16le or utf-16be"
	case !utf8.ValidString(all):
		reason += ". The line " + in.undecodable([]byte(all))
	}
	return reason
}

// undecodable completes a sentence about text that is not valid UTF-8.
func (in *input) undecodable(text []byte) string {
	if in.opts.Encoding != "" {
		return fmt.Sprintf("has bytes that are not valid %s; set encoding to what the file was saved in", in.opts.Encoding)
	}
	for {
		r, n := utf8.DecodeRune(text)
		if r == utf8.RuneError && n <= 1 {
			return fmt.Sprintf("is not valid UTF-8 (byte 0x%X); set encoding to what the file was saved in, such as windows-1252", text[:n])
		}
		text = text[n:]
	}
}

// quoteAll lists names for a message, which stays short whatever they are.
func quoteAll(names []string) string {
	const most = 20
	quoted := make([]string, 0, most+1)
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.80q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
