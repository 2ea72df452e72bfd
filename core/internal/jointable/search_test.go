package jointable

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/core/internal/spill/spilltest"
)

// randomValue makes values of two kinds that often tie, in whole or in their first eight bytes.
func randomValue(random *rand.Rand) []byte {
	kind := []byte{1, 1, 1, 0xFF}[random.IntN(4)]
	padding := []string{"", "\x00", "\xff\xff\xff\xff\xff\xff\xff", "long common start"}[random.IntN(4)]
	return append(append([]byte{kind}, padding...), byte(random.IntN(5)))
}

func fits(ranges Ranges, build, driver Keys) bool {
	for i, r := range ranges {
		order := bytes.Compare(build.Ranges[i], driver.Ranges[i])
		if !r.Above {
			order = -order
		}
		if build.Ranges[i][0] != driver.Ranges[i][0] || order < 0 || order == 0 && !r.Inclusive {
			return false
		}
	}
	return bytes.Equal(build.Equal, driver.Equal)
}

func TestASearchFindsWhatANestedLoopDoesInBuildOrder(t *testing.T) {
	holder := spilltest.New(t, 1<<30, 1).Arbiter.Register("join", memory.Buffer, nil)
	var search Search
	for _, axes := range [][]int{{}, {0}, {0, 0}, {0, 1}, {1, 0, 0}, {0, 1, 1}, {0, 1, 2}} {
		matches := 0
		for seed := range uint64(40) {
			random := rand.New(rand.NewPCG(seed, 1))
			var ranges Ranges
			for _, axis := range axes {
				ranges = append(ranges, Range{Above: random.IntN(2) == 0, Inclusive: random.IntN(2) == 0, Axis: axis})
			}
			keyCount := []int{1, 4, 300}[random.IntN(3)]
			newKeys := func() Keys {
				keys := ranges.NewKeys()
				keys.Equal = bytes.Repeat([]byte{'k'}, random.IntN(keyCount))
				for i := range ranges {
					keys.Ranges[i] = randomValue(random)
				}
				return keys
			}
			build := make([]Keys, []int{0, 1, 2, 7, 64, 300}[random.IntN(6)])
			table := New(holder, ranges, 0, 0)
			for _, ordinal := range random.Perm(len(build)) {
				keys := newKeys()
				for i, r := range ranges {
					keys.Ranges[i] = keys.Ranges[ranges.On(r.Axis)]
				}
				build[ordinal] = keys
				table.Add(fmt.Appendf(AppendEntry(nil, uint64(ordinal), &keys), "row %d.", ordinal))
			}
			table.Seal(random.Int64N(20))

			for range 30 {
				driver := newKeys()
				var want, got []string
				for ordinal, keys := range build {
					if fits(ranges, keys, driver) {
						want = append(want, fmt.Sprintf("%d: row %[1]d", ordinal))
					}
				}
				search.Start(table, &driver, sortkey.Hash(driver.Equal))
				for ordinal, row := search.Next(); row != nil; ordinal, row = search.Next() {
					got = append(got, fmt.Sprintf("%d: %s", ordinal, row[:bytes.IndexByte(row, '.')]))
				}
				require.Equal(t, want, got, "seed %d, ranges %+v", seed, ranges)
				matches += len(got)
			}
			table.Free()
		}
		require.Greater(t, matches, 100, axes)
	}
}
