package fold

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/clinker-go/clinker/record"
)

var (
	errIntOverflow   = errors.New("the sum overflows a 64-bit Int; sum .to_float() of the values instead")
	errFloatOverflow = errors.New("the sum overflows a Float")
)

const sumSize = 56

// counter is count.
type counter struct {
	states[int64]
	args []int
}

func (c *counter) add(groups []uint32, rows batchRows) {
	for i, g := range groups {
		if len(c.args) == 0 || !rows.at(i, c.args[0]).IsNull() {
			c.states[g]++
		}
	}
}

func (c *counter) appendTo(dst []byte, g uint32) []byte {
	return binary.AppendUvarint(dst, uint64(c.states[g]))
}

func (c *counter) merge(g uint32, state []byte) []byte {
	src := reader{state}
	c.states[g] += int64(src.uvarint())
	return src.rest
}

func (c *counter) subtract(g uint32, state []byte) ([]byte, bool) {
	src := reader{state}
	c.states[g] -= int64(src.uvarint())
	return src.rest, true
}

func (c *counter) result(g uint32, _ *record.Arena) (record.Value, error) {
	return record.Int(c.states[g]), nil
}

func (c *counter) size(groups int) int { return 8 * groups }

// adder is sum and avg.
type adder struct {
	states[Sum]
	slot    int
	average bool
}

func (c *adder) add(groups []uint32, rows batchRows) {
	for i, g := range groups {
		if s, v := &c.states[g], rows.at(i, c.slot); v.IsInt() {
			s.addWhole(v.Int())
		} else {
			s.Add(v)
		}
	}
}

func (c *adder) appendTo(dst []byte, g uint32) []byte { return c.states[g].appendTo(dst) }

func (c *adder) merge(g uint32, state []byte) []byte {
	src := reader{state}
	c.states[g].merge(&src, 1)
	return src.rest
}

func (c *adder) subtract(g uint32, state []byte) ([]byte, bool) {
	src := reader{state}
	c.states[g].merge(&src, -1)
	return src.rest, true
}

func (c *adder) result(g uint32, _ *record.Arena) (record.Value, error) {
	s := &c.states[g]
	switch {
	case s.count == 0:
		return record.Value{}, nil
	case c.average:
		return s.quotient(float64(s.count))
	case s.floats > 0:
		return s.quotient(1)
	}
	if whole, fits := s.Int(); fits {
		return record.Int(whole), nil
	}
	return record.Value{}, errIntOverflow
}

func (s *Sum) quotient(divisor float64) (record.Value, error) {
	if total, ok := s.Float(); ok {
		return record.Float(total / divisor), nil
	}
	return record.Value{}, errFloatOverflow
}

func (c *adder) size(groups int) int { return sumSize * groups }

// weighted is weighted_avg.
type weighted struct {
	states[struct{ products, weights Sum }]
	value, weight int
}

func (c *weighted) add(groups []uint32, rows batchRows) {
	for i, g := range groups {
		s := &c.states[g]
		if x, w := rows.at(i, c.value), rows.at(i, c.weight); !x.IsNull() && !w.IsNull() {
			s.products.Add(product(x, w))
			s.weights.Add(w)
		}
	}
}

// product multiplies two Ints exactly if the result fits, and anything else as Floats.
func product(x, y record.Value) record.Value {
	if x.IsInt() && y.IsInt() {
		a, b := x.Int(), y.Int()
		high, low := bits.Mul64(uint64(a), uint64(b))
		if int64(high)-a>>63&b-b>>63&a == int64(low)>>63 {
			return record.Int(int64(low))
		}
	}
	return record.Float(asFloat(x) * asFloat(y))
}

func asFloat(number record.Value) float64 {
	if number.IsInt() {
		return float64(number.Int())
	}
	return number.Float()
}

func (c *weighted) appendTo(dst []byte, g uint32) []byte {
	return c.states[g].weights.appendTo(c.states[g].products.appendTo(dst))
}

func (c *weighted) combine(g uint32, state []byte, sign int64) []byte {
	src := reader{state}
	c.states[g].products.merge(&src, sign)
	c.states[g].weights.merge(&src, sign)
	return src.rest
}

func (c *weighted) merge(g uint32, state []byte) []byte { return c.combine(g, state, 1) }

func (c *weighted) subtract(g uint32, state []byte) ([]byte, bool) {
	return c.combine(g, state, -1), true
}

func (c *weighted) result(g uint32, _ *record.Arena) (record.Value, error) {
	s := &c.states[g]
	switch weight, ok := s.weights.Float(); {
	case !ok:
		return record.Value{}, errFloatOverflow
	case weight == 0:
		return record.Value{}, nil
	default:
		return s.products.quotient(weight)
	}
}

func (c *weighted) size(groups int) int { return 2 * sumSize * groups }
