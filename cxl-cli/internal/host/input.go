package host

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format/csv"
	"github.com/clinker-go/clinker/record"
)

// ParseRecord reads a JSON object.
func ParseRecord(text string) (record.Value, error) {
	v, err := record.JSONOptions{HugeIntsAsFloats: true}.Parse(text, nil)
	switch {
	case err != nil:
		return v, fmt.Errorf("invalid JSON: %w", err)
	case v.Kind() != record.KindMap:
		return v, fmt.Errorf(`a record is a JSON object such as {"qty": 2}, but this is of type %s`, v.Kind())
	}
	return v, nil
}

// ParseFields reads NAME=VALUE pairs. The last value of a name wins.
func ParseFields(pairs []string) (record.Value, error) {
	var entries []record.Entry
	for _, pair := range pairs {
		name, text, ok := strings.Cut(pair, "=")
		if !ok || name == "" || !utf8.ValidString(pair) {
			return record.Value{}, fmt.Errorf("%q is not NAME=VALUE in UTF-8, such as qty=2", pair)
		}
		entries = slices.DeleteFunc(entries, func(e record.Entry) bool { return e.Key == name })
		entries = append(entries, record.Entry{Key: name, Value: infer(text)})
	}
	return record.Map(entries), nil
}

func infer(text string) record.Value {
	if n, ok := record.ParseInt(text); ok {
		return record.Int(n)
	}
	// The digit keeps inf and nan as words.
	if f, ok := record.ParseFloat(text); ok && strings.ContainsAny(text, "0123456789") {
		return record.Float(f)
	}
	switch text {
	case "true", "false":
		return record.Bool(text == "true")
	case "null":
		return record.Value{}
	}
	return record.String(text)
}

// LoadRecord reads the first record of a JSON, NDJSON or CSV file.
func LoadRecord(path string) (record.Value, error) {
	file, err := os.Open(path)
	if err != nil {
		return record.Value{}, err
	}
	defer func() { _ = file.Close() }()

	r := bufio.NewReader(file)
	if mark, _ := r.Peek(3); string(mark) == "\uFEFF" {
		_, _ = r.Discard(3)
	}
	head, _ := r.Peek(r.Size()) // an error comes up again when the record is read
	start := strings.TrimSpace(string(head))
	var v record.Value
	switch ext := strings.ToLower(filepath.Ext(path)); {
	case ext == ".tsv":
		v, err = firstCSV(r, `\t`)
	case ext != ".csv" && (strings.Contains(ext, "json") || strings.IndexAny(start, "[{") == 0):
		v, err = firstJSON(r, strings.HasPrefix(start, "["))
	default:
		v, err = firstCSV(r, commonestDelimiter(start))
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("the file holds no record")
	}
	if err != nil {
		return v, fmt.Errorf("%s: %w", path, err)
	}
	return v, nil
}

// firstJSON reads no further than the first record, since the file may be large.
func firstJSON(r io.Reader, inArray bool) (record.Value, error) {
	decoder := json.NewDecoder(r)
	if inArray {
		if _, err := decoder.Token(); err != nil || !decoder.More() {
			return record.Value{}, io.EOF
		}
	}
	var text json.RawMessage
	if err := decoder.Decode(&text); err != nil {
		return record.Value{}, fmt.Errorf("invalid JSON: %w", err)
	}
	return ParseRecord(string(text))
}

// commonestDelimiter judges by the header line, outside its quotes, since there are no declared names to go by.
func commonestDelimiter(text string) string {
	var counts [128]int
	best, quoted := ',', false
	for _, c := range text {
		switch {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '\n' || c == '\r':
			return string(best)
		case strings.ContainsRune(",;\t|", c):
			if counts[c]++; counts[c] > counts[best] {
				best = c
			}
		}
	}
	return string(best)
}

func firstCSV(r io.Reader, delimiter string) (record.Value, error) {
	row, err := csv.NewReader(r, nil, csv.Options{Delimiter: delimiter}).Read()
	if err != nil {
		return record.Value{}, err
	}
	entries := make([]record.Entry, len(row.Values))
	for i, v := range row.Values {
		// A leading zero marks a code such as 00501, which would lose it as a number.
		if s := v.Str(); s != "" && (s[0] != '0' || len(s) == 1 || s[1] == '.') {
			v = infer(s)
		}
		entries[i] = record.Entry{Key: row.Schema.Columns()[i].Name, Value: v}
	}
	return record.Map(entries), nil
}
