package fold

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/record"
)

func sumOf(terms []record.Value) *Sum {
	s := new(Sum)
	for _, term := range terms {
		s.Add(term)
	}
	return s
}

// randomTerms cancel, tie, underflow and overflow.
func randomTerms(random *rand.Rand) []record.Value {
	scales := [][]int{{0}, {0, -53, -106}, {-1074, -1060, -1022}, {940, 950, 1023}, {-1074, -300, 0, 60, 949, 1023}}[random.IntN(5)]
	ints := random.IntN(3)
	var terms []record.Value
	for range random.IntN(30) {
		f := math.Ldexp([]float64{1, -1, random.Float64()*2 - 1}[random.IntN(3)], scales[random.IntN(len(scales))])
		switch {
		case random.IntN(2) < ints:
			terms = append(terms, record.Int([]int64{math.MaxInt64, math.MinInt64, 1<<53 + 1, -3}[random.IntN(4)]))
		case random.IntN(3) == 0:
			terms = append(terms, record.Float(f), record.Float(-f))
		default:
			terms = append(terms, record.Float(f))
		}
	}
	random.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
	return terms
}

func requireExact(t *testing.T, terms []record.Value, s *Sum) {
	t.Helper()
	exact, whole := new(big.Rat), new(big.Int)
	for _, term := range terms {
		if term.IsInt() {
			whole.Add(whole, big.NewInt(term.Int()))
		} else {
			exact.Add(exact, new(big.Rat).SetFloat64(term.Float()))
		}
	}
	want, _ := exact.Add(exact, new(big.Rat).SetInt(whole)).Float64()
	got, finite := s.Float()
	require.Equal(t, math.Float64bits(want), math.Float64bits(got), "%v is not %v, the sum of %v", got, want, terms)
	require.Equal(t, !math.IsInf(want, 0), finite, terms)
	n, fits := s.Int()
	require.Equal(t, whole.IsInt64(), fits, terms)
	require.True(t, !fits || n == whole.Int64(), terms)
	require.EqualValues(t, len(terms), s.Count())
}

func TestSumsAreExactHoweverTheyAreSplitMergedOrWithdrawn(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1500 {
		terms := randomTerms(random)
		requireExact(t, terms, sumOf(terms))

		cut := random.IntN(len(terms) + 1)
		s, tail := sumOf(terms[:cut]), sumOf(terms[cut:]).appendTo(nil)
		src := &reader{tail}
		s.merge(src, 1)
		require.Empty(t, src.rest)
		requireExact(t, terms, s)

		s = sumOf(terms)
		s.merge(&reader{tail}, -1)
		requireExact(t, terms[:cut], s)
	}
}

func TestInfinitiesAndNaNRuleASumUntilTheyAreWithdrawn(t *testing.T) {
	plus, minus, nan := record.Float(math.Inf(1)), record.Float(math.Inf(-1)), record.Float(math.NaN())
	for _, c := range []struct {
		terms []record.Value
		want  float64
	}{
		{[]record.Value{plus, plus}, math.Inf(1)},
		{[]record.Value{minus}, math.Inf(-1)},
		{[]record.Value{plus, minus}, math.NaN()},
		{[]record.Value{nan}, math.NaN()},
	} {
		finite, special := []record.Value{record.Float(0.5), record.Int(2)}, sumOf(c.terms).appendTo(nil)
		s := sumOf(finite)
		s.merge(&reader{special}, 1)
		got, ok := s.Float()
		require.True(t, ok && (got == c.want || math.IsNaN(got) && math.IsNaN(c.want)), "%v from %v", got, c.terms)
		s.merge(&reader{special}, -1)
		requireExact(t, finite, s)
	}
}
