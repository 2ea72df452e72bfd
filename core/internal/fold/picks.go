package fold

import (
	"encoding/binary"

	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/record"
)

// picks is the state of the functions that choose one row's value.
type picks struct {
	states[pick]
	slot, arrivalSlot int

	// texts has each group's buffer for a value that borrows. It is reused, since a maximum may change on every row.
	texts    states[[]byte]
	textSize int
}

type pick struct {
	value   record.Value
	arrival uint64
}

func (c *picks) set(g uint32, v record.Value, arrival uint64) {
	if kind := v.Kind(); kind == record.KindString || kind == record.KindArray || kind == record.KindMap {
		if int(g) >= len(c.texts) {
			c.texts.grow(len(c.states))
		}
		c.textSize -= len(c.texts[g])
		c.texts[g] = rowcodec.AppendValue(c.texts[g][:0], v)
		c.textSize += len(c.texts[g])
		v, _ = rowcodec.DecodeValue(c.texts[g], nil)
	}
	c.states[g] = pick{v, arrival}
}

func (c *picks) result(g uint32, _ *record.Arena) (record.Value, error) {
	return c.states[g].value, nil
}

func (c *picks) size(groups int) int { return 24*groups + 2*c.textSize + 40*min(len(c.texts), groups) }

func (c *picks) reset(groups int) {
	c.states.reset(groups)
	c.textSize = 0
	for g, text := range c.texts[:min(len(c.texts), groups)] {
		if c.texts[g] = text[:0]; cap(text) > 64 {
			c.texts[g] = nil
		}
	}
}

// extreme is min and max.
type extreme struct {
	picks
	function Func
	better   int  // what record.Compare gives for a value that beats the one held
	mixed    bool // equal values may differ in kind, like 2 and 2.0
}

func newExtreme(call Call, arrivalSlot int) *extreme {
	c := &extreme{picks: picks{slot: call.Args[0], arrivalSlot: arrivalSlot}, function: call.Func, better: 1}
	if call.Func == Min {
		c.better = -1
	}
	c.mixed = call.Type == record.TypeAny || call.Type.Base() == record.TypeNumeric
	return c
}

func (c *extreme) check(g uint32, row []record.Value) error {
	if held, v := c.states[g].value, row[c.slot]; !held.IsNull() && !v.IsNull() {
		return c.function.CheckAlike(held, v)
	}
	return nil
}

// compare returns 1 if v beats the value held, and 0 if the two are equal.
func (c *extreme) compare(v, held record.Value) int {
	switch {
	case v.IsFloat() && held.IsFloat() && v.Float() < held.Float(), v.IsInt() && held.IsInt() && v.Int() < held.Int():
		return -c.better
	case v.IsFloat() && held.IsFloat() && v.Float() > held.Float(), v.IsInt() && held.IsInt() && v.Int() > held.Int():
		return c.better
	case v.IsNull():
		return -1
	case held.IsNull():
		return 1
	}
	return record.Compare(v, held) * c.better
}

func (c *extreme) add(groups []uint32, rows batchRows) {
	better := float64(c.better)
	for i, g := range groups {
		v, held := rows.at(i, c.slot), &c.states[g]
		if v.IsFloat() && held.value.IsFloat() && (v.Float()-held.value.Float())*better < 0 {
			continue
		}
		arrival := uint64(rows.at(i, c.arrivalSlot).Int())
		if held.value.IsNull() && (v.IsFloat() || v.IsInt()) {
			*held = pick{v, arrival}
		} else if order := c.compare(v, held.value); order > 0 || order == 0 && arrival < held.arrival {
			c.set(g, v, arrival)
		}
	}
}

// ambiguous reports whether a value has an equal that can be told from it, so that it matters which came first.
func (c *extreme) ambiguous(v record.Value) bool { return c.mixed || v.IsFloat() && v.Float() == 0 }

func (c *extreme) appendTo(dst []byte, g uint32) []byte {
	p := c.states[g]
	if dst = rowcodec.AppendValue(dst, p.value); c.ambiguous(p.value) {
		dst = appendWord(dst, p.arrival)
	}
	return dst
}

func (c *extreme) merge(g uint32, state []byte) []byte {
	src := reader{state}
	theirs := pick{value: src.value()}
	if c.ambiguous(theirs.value) {
		theirs.arrival = src.word()
	}
	if order := c.compare(theirs.value, c.states[g].value); order > 0 || order == 0 && theirs.arrival < c.states[g].arrival {
		c.set(g, theirs.value, theirs.arrival)
	}
	return src.rest
}

// earliest is any, and with nulls set it is first.
type earliest struct {
	picks
	nulls bool
}

func (c *earliest) add(groups []uint32, rows batchRows) {
	for i, g := range groups {
		// No arrival is 0, which therefore counts as the latest.
		if arrival := uint64(rows.at(i, c.arrivalSlot).Int()); arrival-1 < c.states[g].arrival-1 && (c.nulls || !rows.at(i, c.slot).IsNull()) {
			c.set(g, rows.at(i, c.slot), arrival)
		}
	}
}

func (c *earliest) appendTo(dst []byte, g uint32) []byte {
	return appendWord(rowcodec.AppendValue(dst, c.states[g].value), c.states[g].arrival)
}

func (c *earliest) merge(g uint32, state []byte) []byte {
	src := reader{state}
	v, arrival := src.value(), src.word()
	if held := c.states[g].arrival; arrival != 0 && (held == 0 || arrival < held) {
		c.set(g, v, arrival)
	}
	return src.rest
}

// subtract has nothing to do, unless the chosen row is among those that go.
func (c *earliest) subtract(g uint32, state []byte) ([]byte, bool) {
	src := reader{state}
	_, arrival := src.value(), src.word()
	return src.rest, arrival == 0 || arrival != c.states[g].arrival
}

// collector is collect.
type collector struct {
	states[collected]
	slot  int
	bytes int
}

type collected struct {
	encoded []byte
	count   int
}

func (c *collector) add(groups []uint32, rows batchRows) {
	for i, g := range groups {
		s := &c.states[g]
		c.bytes -= len(s.encoded)
		s.encoded = rowcodec.AppendValue(s.encoded, rows.at(i, c.slot))
		s.count++
		c.bytes += len(s.encoded) + valueSize
	}
}

const valueSize = 16

func (c *collector) appendTo(dst []byte, g uint32) []byte {
	s := c.states[g]
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(s.count)), uint64(len(s.encoded)))
	return append(dst, s.encoded...)
}

func (c *collector) merge(g uint32, state []byte) []byte {
	src, s := reader{state}, &c.states[g]
	count, encoded := int(src.uvarint()), src.bytes()
	s.encoded, s.count = append(s.encoded, encoded...), s.count+count
	c.bytes += len(encoded) + count*valueSize
	return src.rest
}

func (c *collector) result(g uint32, arena *record.Arena) (record.Value, error) {
	elems, rest := arena.Values(c.states[g].count), c.states[g].encoded
	for i := range elems {
		elems[i], rest = rowcodec.DecodeValue(rest, arena)
	}
	return record.Array(elems), nil
}

// size counts the array that a result will need, so that a group which could not be emitted is noticed in time.
func (c *collector) size(groups int) int { return 32*groups + c.bytes }

func (c *collector) reset(groups int) {
	c.states.reset(groups)
	c.bytes = 0
}
