package memory

import (
	"errors"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
)

const limit = 64 << 20

var policies = []Policy{Pause, Spill, Both}

// A rig is an arbiter with a soft threshold of 1000 bytes, which notes who spills.
type rig struct {
	*Arbiter
	mu      sync.Mutex
	spilled []string
}

func newRig(t *testing.T, policy Policy) *rig {
	r := &rig{Arbiter: New(Config{Limit: limit, Policy: policy, Soft: 1000})}
	t.Cleanup(r.Close)
	return r
}

// add registers a holder that gives up all that it can when it is asked.
func (r *rig) add(node string, priority Priority, bytes int64) (h *Holder) {
	h = r.Register(node, priority, func(int) error {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.spilled = append(r.spilled, node)
		h.Charge(-h.reclaimable())
		return nil
	})
	h.Charge(bytes)
	return h
}

func TestPolicyChoosesTheVictim(t *testing.T) {
	for policy, want := range map[Policy]string{Pause: "buffer", Spill: "buffer", Both: "table"} {
		r := newRig(t, policy)
		r.add("table", HashTable, 500)
		r.add("sort", Sort, 300)
		r.add("buffer", Buffer, 200)
		require.NoError(t, r.Relieve(0))
		assert.Empty(t, r.spilled, "at the threshold there is no pressure")
		r.add("window", Window, 100)
		require.NoError(t, r.Relieve(0))
		assert.Equal(t, []string{want}, r.spilled, policy)
	}
}

func TestVictimsGoByPriorityThenSize(t *testing.T) {
	r := newRig(t, Spill)
	r.add("window", Window, 400)
	r.add("small sort", Sort, 100)
	r.add("table", HashTable, 300)
	r.add("merge", SortMerge, 100)
	r.add("large sort", Sort, 200)
	r.add("reshape", Reshape, 100)
	r.add("grace", GraceHash, 100)
	r.add("buffer", Buffer, 100)
	r.add("sliver", Buffer, 1)
	require.NoError(t, r.MakeRoom(0, 1000))
	assert.Equal(t, []string{"buffer", "grace", "reshape", "large sort", "small sort", "merge", "table", "window", "sliver"}, r.spilled)
}

func TestPinnedAndStubbornHoldersArePassedOver(t *testing.T) {
	r := newRig(t, Spill)
	pinned := r.add("pinned", Buffer, 600)
	require.True(t, pinned.Pin(600))
	asked := 0
	r.Register("stubborn", Buffer, func(int) error { asked++; return nil }).Charge(600)
	sort := r.add("sort", Sort, 600)
	assert.False(t, sort.Pin(100), "pins are limited for the whole run")
	require.NoError(t, r.Relieve(0))
	assert.Equal(t, []string{"sort"}, r.spilled)
	assert.Equal(t, 1, asked)
	pinned.Close()
	assert.True(t, sort.Pin(100))
}

func TestSpillGetsTheWorkerAndItsErrorEndsRelief(t *testing.T) {
	r, full := newRig(t, Spill), errors.New("disk full")
	r.Register("sort", Sort, func(worker int) error { assert.Equal(t, 3, worker); return full }).Charge(2000)
	assert.ErrorIs(t, r.Relieve(3), full)
}

func TestWhatCannotSpillIsE310AndNamesTheNode(t *testing.T) {
	r := newRig(t, Pause)
	r.add("sort", Sort, 2*limit)
	group := r.Register("group", Window, nil)
	group.Charge(Budget(limit))
	require.NoError(t, r.Relieve(0))
	group.Charge(1)
	var failure *fault.Error
	require.ErrorAs(t, r.Relieve(0), &failure)
	assert.Equal(t, "E310", failure.Code)
	assert.Equal(t, "group", failure.Node)
	assert.Contains(t, failure.Message, "64M")
}

func TestSourcesPauseBeforeAnythingSpills(t *testing.T) {
	for _, policy := range []Policy{Pause, Both} {
		for _, drainingHelps := range []bool{true, false} {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, policy)
				sort := r.add("sort", Sort, 1010)
				r.Enter()
				require.NoError(t, r.Relieve(0))
				admitted := make(chan error, 1)
				go func() { admitted <- r.Admit(1) }()
				synctest.Wait()
				assert.Empty(t, admitted)
				assert.Empty(t, r.spilled)

				if drainingHelps {
					sort.Charge(-10)
				}
				r.Leave()
				require.NoError(t, <-admitted)
				assert.Equal(t, drainingHelps, len(r.spilled) == 0)
				assert.EqualValues(t, 1, r.Pauses())
			})
		}
	}
}

func TestNoPauseUnderSpillOrFarOverTheThreshold(t *testing.T) {
	for policy, bytes := range map[Policy]int64{Spill: 1010, Pause: 1500, Both: 1500} {
		r := newRig(t, policy)
		r.add("sort", Sort, bytes)
		r.Enter()
		require.NoError(t, r.Relieve(0))
		require.NoError(t, r.Admit(1))
		assert.Equal(t, []string{"sort"}, r.spilled, policy)
		assert.Zero(t, r.Pauses(), policy)
	}
}

// synctest fails the test if the workers all block.
func TestNoDeadlockWhenOnlySpillingCanRelieve(t *testing.T) {
	const workers, chunks, step = 4, 500, 7
	for _, policy := range policies {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, policy)
			sort := r.add("sort", Sort, 0)
			var group sync.WaitGroup
			for worker := range workers {
				group.Go(func() {
					for range chunks {
						assert.NoError(t, r.Admit(worker))
						r.Enter()
						sort.Charge(step)
						assert.NoError(t, r.Relieve(worker))
						r.Leave()
					}
				})
			}
			group.Wait()
			assert.NotEmpty(t, r.spilled, policy)
			assert.LessOrEqual(t, r.Peak(), r.Soft()+r.Soft()/32+workers*step, policy)
			assert.Equal(t, policy != Spill, r.Pauses() > 0, policy)
		})
	}
}

func TestBackstopSpillsForUnseenMemoryAndFailsALastingOverrun(t *testing.T) {
	r := &rig{Arbiter: New(Config{Limit: limit})}
	defer r.Close()
	r.add("sort", Sort, r.Soft()-1<<20)
	backstop := NewBackstop(r.Arbiter)
	backstop.Sample(r.Used() + limit - Budget(limit))
	require.NoError(t, r.Relieve(0))
	assert.Empty(t, r.spilled)
	backstop.Sample(r.Used() + limit - Budget(limit) + 2<<20)
	require.NoError(t, r.Relieve(0))
	assert.Equal(t, []string{"sort"}, r.spilled)

	for range overrunSamples - 1 {
		backstop.Sample(limit + 1)
	}
	require.NoError(t, r.Relieve(0))
	backstop.Sample(limit + 1)
	assert.ErrorContains(t, r.Relieve(0), "E310")
	backstop.Sample(limit / 2)
	assert.NoError(t, r.Relieve(0))
}
