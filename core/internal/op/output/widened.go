package output

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// renamer applies `exclude` and `mapping` to undeclared fields. Records mostly have the fields of the one before, so it
// remembers its last answer.
type renamer struct {
	*encoding
	keys []string
	// names has the final name of each key, unless it is left out.
	names   []finalName
	changes bool
	entries []record.Entry
}

type finalName struct {
	name    string
	written bool
}

// apply returns the fields to write, valid until the next call.
func (r *renamer) apply(entries []record.Entry) ([]record.Entry, error) {
	if !slices.EqualFunc(entries, r.keys, func(e record.Entry, key string) bool { return e.Key == key }) {
		r.keys = r.keys[:0]
		for _, e := range entries {
			r.keys = append(r.keys, strings.Clone(e.Key))
		}
		if err := r.decide(); err != nil {
			return nil, err
		}
	}
	if !r.changes {
		return entries, nil
	}
	r.entries = r.entries[:0]
	for i, e := range entries {
		if r.names[i].written {
			r.entries = append(r.entries, record.Entry{Key: r.names[i].name, Value: e.Value})
		}
	}
	return r.entries, nil
}

func (r *renamer) decide() error {
	r.names, r.changes = r.names[:0], false
	for _, key := range r.keys {
		r.names = append(r.names, finalName{key, !r.skipped[key]})
	}
	place := func(key string) int {
		if i := slices.Index(r.keys, key); i >= 0 && r.names[i].written {
			return i
		}
		return -1
	}
	for n, entry := range r.pending {
		switch i, j := place(entry.key), place(entry.other); {
		case i >= 0:
			r.names[i] = finalName{entry.other, entry.maps}
		case j >= 0 && entry.maps:
			r.names[j].name = entry.key
		default:
			continue
		}
		r.matched[n].Store(true)
	}
	for i, final := range r.names {
		if r.changes = r.changes || !final.written || final.name != r.keys[i]; !final.written || len(r.cfg.Mapping) == 0 {
			continue
		}
		if slices.Index(r.names, final) < i || slices.ContainsFunc(r.fields, func(f format.Field) bool { return f.Name == final.name }) {
			r.keys = nil
			return fault.New(fault.IO, "", "after the mapping, two columns are named %q, one of which the schema does not declare", final.name).
				Helpf("exclude that column, or map to another name")
		}
	}
	return nil
}
