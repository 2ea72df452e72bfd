package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
)

// compare returns an error that shows how got differs from the section.
func (s section) compare(got []byte) error {
	wantItems, err := s.items(s.data)
	if err != nil {
		return fmt.Errorf("the expected text: %w", err)
	}
	gotItems, err := s.items(got)
	if err != nil {
		return fmt.Errorf("%w in:\n%s", err, got)
	}
	if !slices.Equal(wantItems, gotItems) {
		return fmt.Errorf("differs (-want +got):\n%s", cmp.Diff(wantItems, gotItems))
	}
	return nil
}

// items cuts data into lines, rows or values, spelled so that what the flags leave free cannot differ.
func (s section) items(data []byte) ([]string, error) {
	switch {
	case s.json:
		return jsonItems(data, s.unordered)
	case s.columns || s.unordered:
		return s.csvItems(data)
	}
	return strings.SplitAfter(string(data), "\n"), nil
}

func (s section) csvItems(data []byte) ([]string, error) {
	rows, expected := csvRows(data), csvRows(s.data)
	if s.columns && len(expected) == 0 {
		return nil, errors.New("no header to take the columns from")
	}
	var items []string
	for n, row := range rows {
		if s.columns {
			var picked []string
			for _, name := range expected[0] {
				i := slices.Index(rows[0], name)
				if i < 0 || i >= len(row) {
					return nil, fmt.Errorf("row %d has no column %q", n+1, name)
				}
				picked = append(picked, row[i])
			}
			row = picked
		}
		items = append(items, fmt.Sprintf("%q", row))
	}
	if s.unordered && len(items) > 0 {
		slices.Sort(items[1:])
	}
	return items, nil
}

// csvRows is used in place of encoding/csv, which would hide a stray blank line or a changed line break in a cell.
func csvRows(data []byte) [][]string {
	var rows [][]string
	var row []string
	var cell []byte
	quoted, start := false, 0
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case quoted && bytes.HasPrefix(data[i:], []byte(`""`)):
			cell = append(cell, c)
			i++
		case c == '"' && (quoted || i == start):
			quoted = !quoted
		case !quoted && bytes.HasPrefix(data[i:], []byte("\r\n")):
		case !quoted && (c == ',' || c == '\n'):
			row, cell, start = append(row, string(cell)), nil, i+1
			if c == '\n' {
				rows, row = append(rows, row), nil
			}
		default:
			cell = append(cell, c)
		}
	}
	if row != nil || start < len(data) {
		rows = append(rows, append(row, string(cell)))
	}
	return rows
}

// jsonItems spells a sequence of values. When unordered, the records may also be the elements of a single array.
func jsonItems(data []byte, unordered bool) ([]string, error) {
	var values []json.RawMessage
	for decoder := json.NewDecoder(bytes.NewReader(data)); ; {
		var value json.RawMessage
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	if unordered && len(values) == 1 && values[0][0] == '[' {
		var elements []json.RawMessage
		if err := json.Unmarshal(values[0], &elements); err != nil {
			return nil, err
		}
		values = elements
	}
	var items []string
	for _, value := range values {
		items = append(items, spellJSON(value))
	}
	if unordered {
		slices.Sort(items)
	}
	return items, nil
}

// spellJSON lists the tokens of a valid value, keeping the order of keys and the difference between 1 and 1.0.
func spellJSON(value json.RawMessage) string {
	decoder := json.NewDecoder(bytes.NewReader(value))
	decoder.UseNumber()
	var words []string
	for {
		token, err := decoder.Token()
		if err != nil {
			return strings.Join(words, " ")
		}
		word := fmt.Sprint(token)
		switch token := token.(type) {
		case string:
			word = strconv.Quote(token)
		case json.Number:
			if float, err := token.Float64(); err == nil && strings.ContainsAny(word, ".eE") {
				word = fmt.Sprintf("float(%v)", float)
			}
		}
		words = append(words, word)
	}
}

func TestComparisonLeavesFreeOnlyWhatItsFlagsSay(t *testing.T) {
	for _, c := range []struct {
		flags, want string
		same        []string
		different   []string
	}{
		{"", "a\n1\n", []string{"a\n1\n"}, []string{"a\n1", "a\r\n1\r\n", "a\n\"1\"\n"}},
		{"unordered", "a\n1\n2\n", []string{"a\n2\n1\n"}, []string{"1\na\n2\n", "a\n1\n2\n2\n", "a\n1\n\n2\n", ""}},
		{"columns", "b\n\"x,\"\"\n\"\n2\n", []string{"a,b\r\n,\"x,\"\"\n\"\r\n,2"}, []string{"a\n1\n", "b\n2\n\"x,\"\"\n\"\n", ""}},
		{"json", `{"a":1,"b":2.5}`, []string{`{ "a": 1, "b": 25e-1 }`},
			[]string{`{"b":2.5,"a":1}`, `{"a":1.0,"b":2.5}`, `{"a":"1","b":2.5}`, `{"a":1,"b":2.5}]`, ""}},
		{"json unordered", `[{"a":[1,2]},3]`, []string{`[3,{"a":[1,2]}]`, "3\n{\"a\":[1,2]}\n"}, []string{`[3,{"a":[2,1]}]`}},
	} {
		s, err := parseSection("out "+c.flags, c.want)
		assert.NoError(t, err)
		for _, got := range c.same {
			assert.NoError(t, s.compare([]byte(got)), "%s: %q", c.flags, got)
		}
		for _, got := range c.different {
			assert.Error(t, s.compare([]byte(got)), "%s: %q", c.flags, got)
		}
	}
}
