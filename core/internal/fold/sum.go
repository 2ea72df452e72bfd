package fold

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"

	"github.com/clinker-go/clinker/record"
)

// Sum is an exact sum of Ints and Floats. It is rounded only when it is read, so the order of the terms, and how they
// were dealt to workers, cannot show in the result. The zero Sum is empty.
type Sum struct {
	low    uint64 // with high, the Ints in 128 bits
	high   int64
	hi, lo float64 // the Floats, as long as two can hold them exactly
	count  int64
	floats int64
	rest   *sumRest
}

// sumRest is what ordinary data never needs.
type sumRest struct {
	partials []float64 // errors that hi and lo had no room for
	huge     []float64 // terms near the top of the range, scaled down so that adding them cannot overflow
	special  [3]int64  // how many terms were +Inf, -Inf and NaN
}

const (
	hugeFrom  = 0x1p950
	hugeShift = 128
)

// twoSum returns a+b rounded, and the error of that.
func twoSum(a, b float64) (sum, err float64) {
	sum = a + b
	v := sum - a
	return sum, (a - (sum - v)) + (b - v)
}

// expand adds x to a list of floats whose exact sum is the value meant.
func expand(partials []float64, x float64) []float64 {
	n := 0
	for _, p := range partials {
		var err float64
		if x, err = twoSum(x, p); err != 0 {
			partials[n] = err
			n++
		}
	}
	if x == 0 {
		return partials[:n]
	}
	return append(partials[:n], x)
}

// Add adds a number. Any other value is skipped.
func (s *Sum) Add(v record.Value) {
	switch {
	case v.IsInt():
		s.addWhole(v.Int())
	case v.IsFloat():
		s.count++
		s.floats++
		s.addFloat(v.Float())
	}
}

func (s *Sum) addWhole(i int64) {
	s.count++
	s.addInt(i>>63, uint64(i))
}

func (s *Sum) addInt(high int64, low uint64) {
	var carry uint64
	s.low, carry = bits.Add64(s.low, low, 0)
	s.high += high + int64(carry)
}

func (s *Sum) addFloat(x float64) {
	if !(math.Abs(x) < hugeFrom) {
		s.addRare(x)
		return
	}
	s.addOrdinary(x)
}

func (s *Sum) addOrdinary(x float64) {
	s.hi, x = twoSum(s.hi, x)
	if s.lo, x = twoSum(s.lo, x); x != 0 {
		rest := s.more()
		rest.partials = expand(rest.partials, x)
	}
}

func (s *Sum) addRare(x float64) {
	rest := s.more()
	switch {
	case math.IsInf(x, 1):
		rest.special[0]++
	case math.IsInf(x, -1):
		rest.special[1]++
	case math.IsNaN(x):
		rest.special[2]++
	default:
		rest.huge = expand(rest.huge, math.Ldexp(x, -hugeShift))
	}
}

func (s *Sum) more() *sumRest {
	if s.rest == nil {
		s.rest = new(sumRest)
	}
	return s.rest
}

// Count returns the number of terms.
func (s *Sum) Count() int64 { return s.count }

// Int returns the sum of the Int terms, and whether it fits 64 bits.
func (s *Sum) Int() (int64, bool) { return int64(s.low), s.high == int64(s.low)>>63 }

// Float returns the sum, correctly rounded. It reports false if finite terms add up to more than a Float holds.
func (s *Sum) Float() (float64, bool) {
	whole, fits := s.Int()
	switch {
	case s.rest == nil && fits && whole == 0:
		return s.hi + s.lo, true
	case s.rest == nil && fits && s.hi == 0 && s.lo == 0:
		return float64(whole), true
	}
	var rest sumRest
	if s.rest != nil {
		rest = *s.rest
	}
	switch plus, minus := rest.special[0] > 0, rest.special[1] > 0; {
	case rest.special[2] > 0 || plus && minus:
		return math.NaN(), true
	case plus:
		return math.Inf(1), true
	case minus:
		return math.Inf(-1), true
	}
	// Every bit of every term lies within this many places.
	const exactPrecision = 2400
	total, term := new(big.Float).SetPrec(exactPrecision), new(big.Float).SetPrec(64)
	total.SetMantExp(total.SetInt64(s.high), 64).Add(total, term.SetUint64(s.low))
	for _, p := range append([]float64{s.hi, s.lo}, rest.partials...) {
		total.Add(total, term.SetFloat64(p))
	}
	for _, p := range rest.huge {
		total.Add(total, term.SetMantExp(term.SetFloat64(p), hugeShift))
	}
	f, _ := total.Float64()
	return f + 0, !math.IsInf(f, 0)
}

// The parts of a Sum that its encoding holds.
const (
	hasSmallInt = 1 << iota
	hasWideInt
	hasFloats
	hasRest
)

func (s *Sum) appendTo(dst []byte) []byte {
	var parts byte
	whole, fits := s.Int()
	switch {
	case !fits:
		parts = hasWideInt
	case whole != 0:
		parts = hasSmallInt
	}
	if s.floats != 0 || s.hi != 0 || s.lo != 0 {
		parts |= hasFloats
	}
	if s.rest != nil {
		parts |= hasRest
	}
	dst = binary.AppendUvarint(dst, uint64(s.count)<<4|uint64(parts))
	if parts&hasSmallInt != 0 {
		dst = binary.AppendVarint(dst, whole)
	}
	if parts&hasWideInt != 0 {
		dst = appendWord(appendWord(dst, uint64(s.high)), s.low)
	}
	if parts&hasFloats != 0 {
		dst = binary.AppendUvarint(dst, uint64(s.floats))
		dst = appendWord(appendWord(dst, math.Float64bits(s.hi)), math.Float64bits(s.lo))
	}
	if s.rest != nil {
		for _, list := range [][]float64{s.rest.partials, s.rest.huge} {
			dst = binary.AppendUvarint(dst, uint64(len(list)))
			for _, p := range list {
				dst = appendWord(dst, math.Float64bits(p))
			}
		}
		for _, n := range s.rest.special {
			dst = binary.AppendUvarint(dst, uint64(n))
		}
	}
	return dst
}

// merge adds an encoded Sum if sign is 1, and takes it away if sign is -1.
func (s *Sum) merge(src *reader, sign int64) {
	head := src.uvarint()
	s.count += sign * int64(head>>4)
	if head&(hasSmallInt|hasWideInt) != 0 {
		var high int64
		var low uint64
		if head&hasSmallInt != 0 {
			whole := src.varint()
			high, low = whole>>63, uint64(whole)
		} else {
			high, low = int64(src.word()), src.word()
		}
		if sign < 0 {
			s.addInt(0, 1)
			high, low = ^high, ^low
		}
		s.addInt(high, low)
	}
	term := func() float64 { return float64(sign) * math.Float64frombits(src.word()) }
	if head&hasFloats != 0 {
		s.floats += sign * int64(src.uvarint())
		s.addOrdinary(term())
		s.addOrdinary(term())
	}
	if head&hasRest != 0 {
		rest := s.more()
		for range src.uvarint() {
			rest.partials = expand(rest.partials, term())
		}
		for range src.uvarint() {
			rest.huge = expand(rest.huge, term())
		}
		for i := range rest.special {
			rest.special[i] += sign * int64(src.uvarint())
		}
	}
}
