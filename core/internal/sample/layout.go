package sample

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// outlineRows is how many rows the guess at a table's outline looks at.
const outlineRows = 200

// row is a record from the top of a file, split in a way that may be wrong.
type row struct {
	line  int
	cells []string
}

// filled returns the number of cells that are not blank.
func (r row) filled() (n int) {
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

func (r row) isComment() bool { return strings.HasPrefix(r.cells[0], "#") }

// layout is the outline of a delimited file.
type layout struct {
	delimiter byte
	// rows starts with the table's first, and above is the number of lines over that.
	rows  []row
	above int
	// width is the usual number of cells, and votes the number of rows that have it.
	width, votes int
	// named says that a first line such as "sep=;" gave the delimiter.
	named        bool
	singleQuotes bool
}

var (
	separatorLine = regexp.MustCompile(`(?i)^"?sep=([\x01-\x7f])"?\n`)
	singleQuoted  = regexp.MustCompile(`(?m)^'[^'\n]*'[,;\t|]|[,;\t|]'[^'\n]*[,;\t|][^'\n]*'([,;\t|]|$)`)
	lineEnds      = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

func findLayout(head []byte) layout {
	text := lineEnds.Replace(string(head))
	singleQuotes := !strings.Contains(text, `"`) && len(singleQuoted.FindAllString(text[:min(len(text), 16<<10)], 2)) == 2
	if singleQuotes {
		text = strings.ReplaceAll(text, "'", `"`)
	}
	var best layout
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		best = split(text[len(m[0]):], m[1][0])
		best.named = true
	} else {
		best = split(text, ',')
		// Commas are common inside cells, so any other delimiter that does as well is the better guess.
		for _, delimiter := range []byte("|;\t") {
			if l := split(text, delimiter); l.width > 1 && l.votes >= best.votes {
				best = l
			}
		}
	}
	if best.width == 1 && !best.named && slices.ContainsFunc(best.rows, func(r row) bool { return len(r.cells) > 1 }) {
		best = split(text, '\t') // the commas are text
	}
	best.singleQuotes = singleQuotes
	best.dropTitles()
	return best
}

// split reads the first rows with one delimiter. It leaves out the blank ones, and trims the cells.
func split(text string, delimiter byte) layout {
	l := layout{delimiter: delimiter, width: 1}
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.LazyQuotes, r.FieldsPerRecord, r.TrimLeadingSpace = rune(delimiter), true, -1, delimiter != '\t'
	widths, narrow := map[int]int{}, 0
	for len(l.rows) < outlineRows {
		cells, err := r.Read()
		if err != nil {
			break
		}
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		line, _ := r.FieldPos(0)
		next := row{line, cells}
		if next.filled() == 0 {
			continue
		}
		l.rows = append(l.rows, next)
		switch n := len(cells); {
		case n == 1 && !next.isComment():
			narrow++
		case n > 1:
			if widths[n]++; widths[n] > l.votes {
				l.width, l.votes = n, widths[n]
			}
		}
	}
	// A few delimiters among many lines without any are text in a single column, unless those lines are all on top.
	if last := len(l.rows) - 1; l.votes < narrow && (l.votes < 2 || len(l.rows[last].cells) == 1 || len(l.rows[last-1].cells) == 1) {
		l.width, l.votes = 1, 0
	}
	return l
}

// dropTitles drops the rows above the table. Spreadsheets pad them with empty cells to the table's width.
func (l *layout) dropTitles() {
	first := slices.IndexFunc(l.rows, func(r row) bool {
		if l.width == 1 {
			return !r.isComment()
		}
		return len(r.cells) >= l.width && (r.filled() > 1 || r.cells[0] == "") && 3*r.filled() >= l.width &&
			!strings.HasPrefix(r.cells[0], "# ")
	})
	// A title that happens to hold delimiters is told by the gap and the row of names below it.
	if rest := l.rows[max(first, 0):]; len(rest) > 2 && rest[1].line > rest[0].line+1 && rest[2].line == rest[1].line+1 &&
		rest[1].filled() == l.width && !slices.ContainsFunc(rest[1].cells, isFigure) && slices.ContainsFunc(rest[2].cells, isFigure) {
		first = max(first, 0) + 1
	}
	if l.rows = l.rows[max(first, 0):]; len(l.rows) > 0 {
		l.above = l.rows[0].line - 1
	}
}

var figure = regexp.MustCompile(`^[-+]?\d[\d.,:/ T-]*$`)

// isFigure reports whether a cell looks like a number, a date or a time.
func isFigure(cell string) bool { return figure.MatchString(cell) }

// hasHeader reports whether the first row holds names. It does not if it has figures wherever the rows below do.
func (l *layout) hasHeader() bool {
	var figures []string
	for i, cell := range l.rows[0].cells {
		below := 0
		for _, r := range l.rows[1:] {
			if i < len(r.cells) && isFigure(r.cells[i]) {
				below++
			}
		}
		if isFigure(cell) {
			figures = append(figures, cell)
		} else if cell != "" && 2*below >= len(l.rows) {
			return true
		}
	}
	return len(figures) == 0 || len(figures) > 1 && arePeriods(figures)
}

var period = regexp.MustCompile(`^(18|19|20)\d\d(-\d\d){0,2}$`)

// arePeriods reports whether cells are years, months or days in order, which head the columns of a wide table.
func arePeriods(cells []string) bool {
	return slices.IsSorted(cells) && !slices.ContainsFunc(cells, func(cell string) bool { return !period.MatchString(cell) })
}

// hasComments reports whether the table has lines that start with # and are not its rows.
func (l *layout) hasComments() bool {
	found := false
	for i, r := range l.rows {
		if r.isComment() && (i == 0 || len(r.cells) == l.width && !strings.HasPrefix(r.cells[0], "# ")) {
			return false
		}
		found = found || r.isComment()
	}
	return found
}

// names returns the columns' names, and whether any had to be changed because the header repeats it.
func (l *layout) names(header bool) (names []string, renamed bool) {
	cells := l.rows[0].cells
	if !header {
		cells = make([]string, max(l.width, len(cells)))
	} else if n := len(cells) - 1; n > 0 && cells[n] == "" &&
		!slices.ContainsFunc(l.rows, func(r row) bool { return len(r.cells) > n && r.cells[n] != "" }) {
		cells = cells[:n]
	}
	taken := map[string]bool{}
	for i, cell := range cells {
		if cell == "" {
			cell = "col_" + strconv.Itoa(i)
		}
		name := cell
		for n := i; taken[name]; n++ {
			name, renamed = cell+"_"+strconv.Itoa(n), true
		}
		names, taken[name] = append(names, name), true
	}
	return names, renamed
}
