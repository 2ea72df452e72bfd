package deadletter

import (
	"hash/fnv"
	"unique"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/record"
)

// entry is a dead letter without its cells. In a sorter these follow it, each behind the number of its column.
type entry struct {
	origin    plan.Origin
	node      int
	aggregate int // the index of the Aggregate node that made the row, or -1
	// name tells apart the rows of one Aggregate that have the same origin. It is only for keys, and is not encoded.
	name uint64
	// file is one more than the index of the entry's file, if its origin is not a record of that file.
	file    int
	trigger bool
	group   []byte

	category, stage, field, value, detail string
}

// rank puts triggers before collaterals.
func (e *entry) rank() byte {
	if e.trigger {
		return 0
	}
	return 1
}

func (e *entry) appendTo(dst []byte) []byte {
	for _, v := range [...]record.Value{
		e.origin.Value(), record.Int(int64(e.node)), record.Int(int64(e.aggregate)), record.Int(int64(e.file)), record.Bool(e.trigger), record.View(e.group),
		record.String(e.category), record.String(e.stage), record.String(e.field), record.String(e.value), record.String(e.detail),
	} {
		dst = rowcodec.AppendValue(dst, v)
	}
	return dst
}

// decode reads an entry, whose strings then borrow from src, and returns its cells.
func (e *entry) decode(src []byte) (cells []byte) {
	next := func() (v record.Value) {
		v, src = rowcodec.DecodeValue(src, nil)
		return v
	}
	e.origin, e.node, e.aggregate = plan.Origin(next().Int()), int(next().Int()), int(next().Int())
	e.file, e.trigger = int(next().Int()), next().Bool()
	e.group = append(e.group[:0], next().Str()...)
	e.category, e.stage, e.field, e.value, e.detail = next().Str(), next().Str(), next().Str(), next().Str(), next().Str()
	return src
}

// intern returns a copy of a borrowed word that is safe to keep, without allocating one each time.
func intern(word string) string { return unique.Make(word).Value() }

// nameOf returns a digest of the group that an Aggregate's row was made of.
func nameOf(l *plan.Layout, row []record.Value) uint64 {
	digest := fnv.New64a()
	if group, ok := l.Find(plan.Lineage, plan.Group); ok && !row[group.Slot].IsNull() {
		digest.Write([]byte(row[group.Slot].Str()))
	}
	return digest.Sum64()
}

// rowAsJSON is the end of the detail for a row that came out of an Aggregate, which no source record describes.
func rowAsJSON(l *plan.Layout, row []record.Value) string {
	var entries []record.Entry
	for _, c := range l.WithRole(plan.Data) {
		entries = append(entries, record.Entry{Key: c.Name, Value: row[c.Slot]})
	}
	return "; the row was " + asText(record.Map(entries))
}

// asText spells an array or a map as JSON, or in its text form if it holds a number that JSON cannot.
func asText(v record.Value) string {
	text, err := record.AppendJSON(nil, v, record.JSONStyle{})
	if err != nil {
		return v.String()
	}
	return string(text)
}
