package sketch

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDistinctEstimatesWithinThreeDeviationsAndIgnoresRepeats(t *testing.T) {
	require.Zero(t, new(Distinct).Estimate())
	for _, n := range []int{1, 10, 1000, 3000, 500_000} {
		var d Distinct
		for range 2 {
			random := rand.New(rand.NewPCG(1, 1))
			for range n {
				// The hashes of one partition share their top bits.
				d.Add(random.Uint64() >> 12)
			}
		}
		require.InEpsilon(t, n, d.Estimate(), 0.1)
	}
}

func TestFrequentFindsEveryHashAboveANinth(t *testing.T) {
	for seed := range uint64(50) {
		random, counts := rand.New(rand.NewPCG(seed, 1)), map[uint64]int64{}
		var f Frequent
		const n = 2000
		for range n {
			hash := random.Uint64N([]uint64{4, 1000}[random.IntN(2)])
			f.Add(hash)
			counts[hash]++
		}
		top := f.Top()
		for i, c := range top {
			require.LessOrEqual(t, c.AtLeast, counts[c.Hash])
			require.GreaterOrEqual(t, c.AtLeast, counts[c.Hash]-n/9)
			require.LessOrEqual(t, c.AtLeast, top[max(i-1, 0)].AtLeast)
		}
		for hash, count := range counts {
			if count > n/9+1 {
				require.True(t, slices.ContainsFunc(top, func(c Count) bool { return c.Hash == hash }), "seed %d, hash %d", seed, hash)
			}
		}
	}
}

func TestAFilterForgetsNothingAndSeldomErrs(t *testing.T) {
	const n = 20_000
	f, wrong := make(Filter, n*16/64), 0
	for hash := range uint64(n) {
		f.Add(hash)
	}
	for hash := range uint64(n) {
		require.True(t, f.MayHave(hash))
		if f.MayHave(n + hash) {
			wrong++
		}
	}
	require.Less(t, wrong, n/50)
}
