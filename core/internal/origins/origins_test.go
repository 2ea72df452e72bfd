package origins

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/spill/spilltest"
)

func TestEachRecordCountsOnceUnderAnyBudget(t *testing.T) {
	for _, soft := range []int64{1 << 30, 64 << 10} {
		t.Run(fmt.Sprint(soft), func(t *testing.T) {
			ctx, random := spilltest.New(t, soft, 1), rand.New(rand.NewPCG(1, 1))
			set, model := New(ctx, "rows"), map[plan.Origin]bool{}
			defer set.Close()
			for range 600 {
				var batch []plan.Origin
				source, first := random.IntN(3), random.Int64N(6)*pageRows
				for range 30 {
					row := max(first+random.Int64N(100)-50, 0)
					origin := plan.NewOrigin(source, row)
					if row > 0 {
						model[origin] = true
					}
					// The way that a row took makes it no other record.
					batch = append(batch, origin.WithRoute(random.IntN(3))|plan.Merged*plan.Origin(random.IntN(2)))
				}
				set.Add(batch)
				require.NoError(t, ctx.Arbiter.Relieve(0))
			}
			n, err := set.Count()
			require.NoError(t, err)
			require.EqualValues(t, len(model), n)
			require.Equal(t, soft < 1<<30, ctx.Dir.Spilled()["rows"] > 0)
		})
	}
}
