package sample

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/csv"
	"github.com/clinker-go/clinker/record"
)

var escapedQuote = regexp.MustCompile(`\\"[^,;\t|\r\n"]`)

func (f *Findings) takeCSV(file *file) error {
	f.Format = "csv"
	l := findLayout(file.head)
	if len(l.rows) == 0 {
		return errors.New("it has only empty cells")
	}
	opts, names := f.settleOutline(file, &l)
	t, err := readTable(file, opts, names)
	if err != nil {
		return err
	}
	if t.bad > 0 {
		opts.ShortRows = csv.ShortRowsPad
		if padded, err := readTable(file, opts, names); err == nil && padded.bad < t.bad {
			f.set("short_rows", "pad", "some rows lack their last cells, which then are null")
			t = padded
		}
	}
	if t.footer > 0 {
		f.set("skip_footer", strconv.Itoa(t.footer), "the file ends with "+quote(shorten(t.footerText))+", which does not look like a record")
	}
	f.tally = t.tally
	f.settleNumbers(t.columns, l.delimiter)
	return nil
}

// settleOutline turns a layout into options.
func (f *Findings) settleOutline(file *file, l *layout) (csv.Options, []string) {
	opts := csv.Options{Encoding: file.encoding, Delimiter: string(l.delimiter)}
	if l.named {
		opts.Delimiter = ""
	} else {
		f.set("delimiter", quote(opts.Delimiter), "")
	}
	if l.singleQuotes {
		opts.QuoteChar = "'"
		f.set("quote_char", quote("'"), "")
	} else if escapedQuote.Match(file.head) {
		opts.EscapeChar = `\`
		f.set("escape_char", quote(`\`), `quotes inside cells are written \"`)
	}
	if l.hasComments() {
		opts.Comment = "#"
		f.set("comment", quote("#"), "lines that start with this are skipped")
	}
	header := l.hasHeader()
	names, renamed := l.names(header)
	skip, why := l.above, "lines above the table"
	switch {
	case renamed:
		skip, why = skip+1+strings.Count(strings.Join(l.rows[0].cells, ""), "\n"), "lines down to and with the header"
		f.set("has_header", "false", "the header repeats a name, so columns are taken by position")
	case !header:
		f.set("has_header", "false", "a guess, since the first row looks like the others")
		f.Doubts = append(f.Doubts, "The file seems to have no header, so the columns are numbered. Give them names.")
	}
	if opts.NoHeader = renamed || !header; skip > 0 {
		if l.named {
			skip++
		}
		opts.SkipRows = &skip
		f.set("skip_rows", strconv.Itoa(skip), why)
	}
	if len(names) == 1 {
		f.Doubts = append(f.Doubts, "No comma, semicolon, tab or | divides the lines, so the file has one column. "+
			"If it has more, set the delimiter, or read it as fixed_width.")
	}
	return opts, names
}

// table is one reading of a delimited file.
type table struct {
	tally
	columns    []*texts
	footer     int
	footerText string
}

// mostFooter is the number of last records that may be a footer.
const mostFooter = 4

func readTable(file *file, opts csv.Options, names []string) (*table, error) {
	t := &table{}
	for _, name := range names {
		t.columns = append(t.columns, newTexts(name, spellings))
	}
	schema, err := schemaOf(names, func(int) record.Type { return record.TypeString })
	if err != nil {
		return nil, err
	}
	var last []reading
	t.partial, err = file.each(func(r io.Reader) reader { return csv.NewReader(r, schema, opts) },
		func(rec record.Record, bad *format.RecordError) {
			if last = append(last, reading{rec.Values[:len(names)], bad}); len(last) > mostFooter {
				t.add(last[0])
				last = slices.Delete(last, 0, 1)
			}
		})
	for !t.partial && len(last) > 1 && last[len(last)-1].isFooter(opts.Delimiter) {
		t.footer, t.footerText, last = t.footer+1, last[len(last)-1].firstText(), last[:len(last)-1]
	}
	for _, r := range last {
		t.add(r)
	}
	return t, err
}

func schemaOf(names []string, typeOf func(i int) record.Type) (*record.Schema, error) {
	columns := make([]record.Column, len(names))
	for i, name := range names {
		columns[i] = record.Column{Name: name, Type: typeOf(i)}
	}
	return record.NewSchema(columns...)
}

func (t *table) add(r reading) {
	if t.count(r.bad) {
		for i, cell := range r.cells {
			t.columns[i].addValue(cell)
		}
	}
}

// reading is a record as it was read.
type reading struct {
	cells []record.Value
	bad   *format.RecordError
}

func (r reading) firstText() string {
	if r.bad != nil {
		return r.bad.Value
	}
	for _, cell := range r.cells {
		if !cell.IsNull() && cell.Str() != "" {
			return cell.Str()
		}
	}
	return ""
}

var (
	totals = regexp.MustCompile(`(?i)^\s*((grand )?totals?|sum|summe|gesamt|totaal|totale)\s*:?\s*$`)
	remark = regexp.MustCompile(`(?i)^[-=*\x60_ ]{3,}$|^\W*(\d+ (rows?|records?)\b|(end of|generated|exported|printed|created|source:|notes?:|total))`)
)

// isFooter reports whether a last record is a row of totals, or a remark on a line of its own.
func (r reading) isFooter(delimiter string) bool {
	text := r.firstText()
	alone := r.bad != nil && (delimiter == "" || !strings.Contains(text, delimiter)) ||
		r.bad == nil && !slices.ContainsFunc(r.cells[1:], func(v record.Value) bool { return !v.IsNull() && v.Str() != "" })
	return len(r.cells) > 1 && (totals.MatchString(text) || alone && remark.MatchString(text))
}
