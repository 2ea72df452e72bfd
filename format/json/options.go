package json

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
)

// ReadOptions says how to read. The zero value reads an array of objects or a series of objects, whichever the file
// holds. Each comment starts with the option's key in a pipeline file, by which errors call it.
type ReadOptions struct {
	// Format (format) is "array", "ndjson", "object", or empty to go by the start of each file.
	Format string
	// RecordPath (record_path) is the keys, joined by dots, that lead from each top-level value to an array of records.
	RecordPath string
	// Encoding (encoding) is a WHATWG label or cpNNN. The default is UTF-8, and a byte-order mark overrides it.
	Encoding string
	// ArrayPaths (array_paths) are arrays inside each record to explode or join, in order.
	ArrayPaths []format.ArrayPath
	// MaxIndexBytes (max_index_bytes) caps the text kept for the sections of one file. Zero means 64,000,000.
	MaxIndexBytes int64
}

// WriteOptions says how to write. The zero value writes an array with one compact record on each line.
type WriteOptions struct {
	// Format (format) is "array", which is the default, or "ndjson".
	Format string
	// Pretty (pretty) puts each member and element on a line of its own.
	Pretty bool
	// PreserveNulls (preserve_nulls) writes null columns, which are otherwise left out.
	PreserveNulls bool
}

// OptionError is an option that cannot be honoured.
type OptionError struct {
	// Key is the option's key in a pipeline file, such as "record_path".
	Key string
	// Reason gives the value, what is wrong with it, and what is allowed.
	Reason string
}

func (e *OptionError) Error() string { return e.Key + ": " + e.Reason }

func badOption(key, reason string, args ...any) error {
	return &OptionError{Key: key, Reason: fmt.Sprintf(reason, args...)}
}

const (
	formatArray  = "array"
	formatNDJSON = "ndjson"
	formatObject = "object"

	defaultMaxIndexBytes = 64_000_000
)

func (o *ReadOptions) check() error {
	switch {
	case !slices.Contains([]string{"", formatArray, formatNDJSON, formatObject}, o.Format):
		return badOption("format", "%q is unknown; use array, ndjson or object", o.Format)
	case o.Format == formatObject && o.RecordPath == "":
		return badOption("format", "object needs a record_path that leads to the array of records, such as data.items")
	case o.MaxIndexBytes < 0:
		return badOption("max_index_bytes", "%d is negative; give a size such as 64MB", o.MaxIndexBytes)
	}
	return nil
}

// barePath drops the parts of JSONPath that people write out of habit.
func barePath(path string) string { return strings.TrimPrefix(strings.TrimSuffix(path, "[*]"), "$.") }

// parseRecordPath returns the keys of a record_path. The root has none.
func parseRecordPath(path string) ([]string, error) {
	if path == "" || path == "$" || path == "$[*]" || path == "$.[*]" {
		return nil, nil
	}
	keys := strings.Split(barePath(path), ".")
	if slices.Contains(keys, "") {
		return nil, badOption("record_path", "%q has an empty key; join keys with single dots, as in data.items", path)
	}
	return keys, nil
}

// arrayPath is a [format.ArrayPath] with its defaults filled in.
type arrayPath struct {
	name      string
	join      bool
	separator string
}

func parseArrayPaths(paths []format.ArrayPath, warn func(string)) ([]arrayPath, error) {
	var parsed []arrayPath
	for _, p := range paths {
		path := arrayPath{name: barePath(p.Path), join: p.Join, separator: ","}
		if path.name == "" || p.Path == "$" {
			return nil, badOption("array_paths", "path %q names no field; give the dotted name of an array in the record", p.Path)
		}
		if p.Separator != nil {
			path.separator = *p.Separator
			if !p.Join && warn != nil {
				warn(fmt.Sprintf("array_paths: the separator of %q has no effect without mode: join", p.Path))
			}
		}
		parsed = append(parsed, path)
	}
	return parsed, nil
}
