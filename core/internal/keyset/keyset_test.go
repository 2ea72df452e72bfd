package keyset

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill/spilltest"
)

// keyOf gives an empty key for 0, and now and then one that is longer than a block.
func keyOf(n int) string {
	switch {
	case n == 0:
		return ""
	case n%500 == 0:
		return strings.Repeat(fmt.Sprint(n), 3000)
	}
	return fmt.Sprint("key ", n)
}

func TestASetAgreesWithAMapUnderAnyBudget(t *testing.T) {
	for _, soft := range []int64{1 << 30, 128 << 10, 8 << 10} {
		t.Run(fmt.Sprint(soft), func(t *testing.T) {
			ctx, random := spilltest.New(t, soft, 1), rand.New(rand.NewPCG(1, 1))
			set, model := New(ctx, "node", memory.Buffer), map[string]int{}
			defer set.Close()
			finder := set.NewFinder()
			for i := range 6000 {
				key := keyOf(random.IntN(5000))
				fresh, err := set.Add([]byte(key))
				require.NoError(t, err)
				require.Equal(t, model[key] == 0, fresh, key)
				model[key] = 1

				key = keyOf(random.IntN(6000))
				found, err := finder.Contains([]byte(key))
				require.NoError(t, err)
				require.Equal(t, model[key] == 1, found, key)
				if i%200 == 0 {
					require.NoError(t, ctx.Arbiter.Relieve(0))
				}
			}
			require.EqualValues(t, len(model), set.Len())
			require.Equal(t, soft < 1<<30, set.Spilled())
			require.Less(t, len(spilltest.Files(t, ctx)), 8, "runs are merged")

			visited := map[string]int{}
			require.NoError(t, set.Each(func(key []byte) error {
				visited[string(key)]++
				return ctx.Arbiter.Relieve(0)
			}))
			require.Equal(t, model, visited)
		})
	}
}

func TestADamagedRunIsE361(t *testing.T) {
	ctx := spilltest.New(t, 1<<10, 1)
	set := New(ctx, "node", memory.Buffer)
	defer set.Close()
	for n := range 100 {
		_, err := set.Add([]byte(keyOf(n)))
		require.NoError(t, err)
	}
	require.NoError(t, ctx.Arbiter.Relieve(0))
	spilltest.Damage(t, ctx)
	_, err := set.NewFinder().Contains([]byte(keyOf(1)))
	require.ErrorContains(t, err, "E361")
	require.ErrorContains(t, set.Each(func([]byte) error { return nil }), "E361")
}
