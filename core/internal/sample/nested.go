package sample

import (
	"bytes"
	stdjson "encoding/json"
	stdxml "encoding/xml"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/json"
	"github.com/clinker-go/clinker/format/xml"
	"github.com/clinker-go/clinker/record"
)

// A header such as "[id],[name]" or "<none>,a" starts like these formats, and is neither.
var (
	jsonStart = regexp.MustCompile(`^(\{\s*("|\}|$)|\[\s*([-\d"{\[\]]|null|true|false|$))`)
	xmlStart  = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^<([?!]|[\pL_][\pL\pN_.:-]*(\s|/?>\s*([^,;|\s]|$)))`)
	})
)

// field is what was seen of one field of JSON or XML records.
type field struct {
	*texts
	kinds uint16
}

func (f *field) only(kinds ...record.Kind) bool {
	rest := f.kinds &^ (1 << record.KindNull)
	for _, kind := range kinds {
		rest &^= 1 << kind
	}
	return rest == 0
}

// readFields gathers the fields of all records, in the order in which they first appear.
func (f *Findings) readFields(file *file, newReader func(io.Reader) reader, numbers []spelling) (fields []*field, err error) {
	byName := map[string]*field{}
	f.tally = tally{}
	f.partial, err = file.each(newReader, func(rec record.Record, bad *format.RecordError) {
		if !f.count(bad) {
			return
		}
		for i, column := range rec.Schema.Columns() {
			seen := byName[column.Name]
			if seen == nil && len(fields) <= maxColumns {
				seen = &field{texts: newTexts(column.Name, numbers)}
				fields, byName[column.Name] = append(fields, seen), seen
			}
			if seen != nil {
				seen.kinds |= 1 << rec.Values[i].Kind()
				seen.addValue(rec.Values[i])
			}
		}
	})
	return fields, err
}

func (f *Findings) takeJSON(file *file) error {
	f.Format = "json"
	opts := json.ReadOptions{Encoding: file.encoding}
	if f.lines = bytes.TrimSpace(file.head)[0] == '{'; f.lines {
		if paths := findArrays(file); len(paths) > 0 {
			opts.RecordPath, f.lines = paths[0], false
			f.set("record_path", quote(paths[0]), "the array that holds the records")
			if len(paths) > 1 {
				f.Doubts = append(f.Doubts, fmt.Sprintf("The largest array is read. The file also has records at %s.", quote(paths[1])))
			}
		}
	}
	fields, err := f.readFields(file, func(r io.Reader) reader { return json.NewReader(r, nil, opts) }, nil)
	order := dateOrderOf(textsOf(fields))
	for _, seen := range fields {
		column := Column{Name: seen.name}
		switch {
		case seen.only():
			column.Comment = "always null in the sample"
		case slices.ContainsFunc(fields, func(other *field) bool { return isBelow(other.name, seen.name) }):
			column.Comment = "an object in some records only"
		case seen.only(record.KindString):
			column = seen.column(-1, order, nil)
		case seen.only(record.KindInt):
			column.Type = record.TypeInt
		case seen.only(record.KindFloat):
			column.Type = record.TypeFloat
		case seen.only(record.KindInt, record.KindFloat):
			column.Type = record.TypeNumeric
		case seen.only(record.KindBool):
			column.Type = record.TypeBool
		case seen.only(record.KindArray):
			column.Type, column.Comment = record.TypeArray, arrayComment
		case seen.only(record.KindMap):
			column.Type = record.TypeMap
		default:
			column.Comment = "its values are of several types"
		}
		f.Columns = append(f.Columns, column)
	}
	return err
}

const arrayComment = "array_paths can give each element a record"

func isBelow(name, parent string) bool {
	return len(name) > len(parent) && name[len(parent)] == '.' && name[:len(parent)] == parent
}

func textsOf(fields []*field) []*texts {
	all := make([]*texts, len(fields))
	for i, f := range fields {
		all[i] = f.texts
	}
	return all
}

// findArrays returns the paths to the arrays of objects in a file that is a single object, the largest first.
func findArrays(file *file) []string {
	d := stdjson.NewDecoder(bytes.NewReader(file.head))
	sizes := map[string]int64{}
	var paths []string
	var walk func(path string, depth int) bool
	walk = func(path string, depth int) bool {
		token, err := d.Token()
		start := d.InputOffset()
		switch {
		case err != nil || depth > 128:
			return false
		case token == stdjson.Delim('{'):
			for d.More() {
				key, _ := d.Token()
				if name, ok := key.(string); !ok || !walk(path+"\x00"+name, depth+1) {
					return false
				}
			}
		case token == stdjson.Delim('['):
			// record_path cannot spell a key that is empty or has a dot.
			if bytes.HasPrefix(bytes.TrimSpace(file.head[start:]), []byte("{")) && !strings.Contains(path, ".") &&
				!strings.Contains(path+"\x00", "\x00\x00") {
				dotted := strings.ReplaceAll(path[1:], "\x00", ".")
				paths = append(paths, dotted)
				defer func() { sizes[dotted] = d.InputOffset() - start }()
			}
			for d.More() {
				if d.Decode(new(stdjson.RawMessage)) != nil {
					return false
				}
			}
		default:
			return true
		}
		_, err = d.Token()
		return err == nil
	}
	if ended := walk("", 0); ended && d.More() || !ended && file.whole {
		return nil
	}
	slices.SortStableFunc(paths, func(a, b string) int { return int(sizes[b] - sizes[a]) })
	return paths
}

func (f *Findings) takeXML(file *file) error {
	f.Format = "xml"
	opts := xml.ReadOptions{Encoding: file.encoding}
	var repeats bool
	if opts.RecordPath, repeats = findRecords(file.head); opts.RecordPath != "" {
		f.set("record_path", quote(opts.RecordPath), "each element on this path is a record")
	}
	if !repeats {
		f.Doubts = append(f.Doubts, "No element with fields repeats, so record_path is a guess.")
	}
	fields, err := f.readFields(file, func(r io.Reader) reader { return xml.NewReader(r, nil, opts) }, nil)
	if err != nil {
		return err
	}
	// A second reading gets the values as they are spelt, now that their names are known.
	var names []string
	for _, seen := range fields {
		names = append(names, seen.name)
	}
	isArray := func(i int) bool { return fields[i].kinds&(1<<record.KindArray) != 0 }
	schema, err := schemaOf(names, func(i int) record.Type {
		if isArray(i) {
			return record.TypeArray
		}
		return record.TypeString
	})
	if err != nil {
		return err
	}
	spelt, err := f.readFields(file, func(r io.Reader) reader { return xml.NewReader(r, schema, opts) }, spellings[:1])
	order := dateOrderOf(textsOf(spelt))
	for i, seen := range spelt[:min(len(spelt), len(fields))] {
		column := seen.column(0, order, nil)
		if isArray(i) {
			column = Column{Name: seen.name, Type: record.TypeArray, Comment: arrayComment}
		}
		f.Columns = append(f.Columns, column)
	}
	return err
}

// element is all the elements on one path.
type element struct {
	parent   *element
	path     string
	children map[string]*element
	// opened and openedIn are where the latest one, and its parent, began.
	opened, openedIn int64
	bytes            int64
	repeats, fields  bool
}

// findRecords returns the path of the repeated element that covers most of the text, preferring one that has fields.
func findRecords(head []byte) (path string, repeats bool) {
	d := stdxml.NewDecoder(bytes.NewReader(head))
	d.Strict, d.CharsetReader = false, func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	top := &element{children: map[string]*element{}}
	var all []*element
	for at, depth := top, 0; depth < 256 && len(all) < 10*maxColumns; {
		token, err := d.RawToken()
		if err != nil {
			break
		}
		switch t := token.(type) {
		case stdxml.StartElement:
			e := at.children[t.Name.Local]
			if e == nil {
				e = &element{parent: at, path: at.path + "/" + t.Name.Local, children: map[string]*element{}, openedIn: -1}
				at.children[t.Name.Local], all = e, append(all, e)
			}
			e.repeats, e.fields, at.fields = e.repeats || e.openedIn == at.opened, e.fields || len(t.Attr) > 0, true
			e.opened, e.openedIn = d.InputOffset(), at.opened
			at, depth = e, depth+1
		case stdxml.EndElement:
			if at != top {
				at.bytes += d.InputOffset() - at.opened + int64(len(t.Name.Local))
				at, depth = at.parent, depth-1
			}
		}
	}
	var best *element
	for _, e := range all {
		if e.repeats && (e.fields || len(e.parent.children) == 1 && len(all) == strings.Count(e.path, "/")) &&
			(best == nil || e.bytes > best.bytes) {
			best = e
		}
	}
	if best != nil {
		return best.path[1:], true
	}
	// With one record, that is the innermost of the elements that only wrap another.
	best = top
	for _, e := range all {
		if e.parent == best && len(best.children) == 1 && (e.fields || best == top) {
			best = e
		}
	}
	return strings.TrimPrefix(best.path, "/"), false
}
