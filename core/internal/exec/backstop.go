package exec

import (
	"time"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/memory"
)

const samplePeriod = 10 * time.Millisecond

// watchMemory samples the process's resident size for the arbitrator, until stop is called.
func (e *execution) watchMemory(arbiter *memory.Arbiter) (stop func(), err error) {
	if resident, _ := memory.Resident(); resident > arbiter.Limit() {
		return nil, fault.New(fault.Refused, "E312", "the memory limit of %s is below the %s that the process takes before it has read anything",
			memory.FormatSize(arbiter.Limit()), memory.FormatSize(resident)).Helpf("raise memory.limit or --memory-limit; 64M is enough for any job")
	}
	backstop := memory.NewBackstop(arbiter)
	return e.every(samplePeriod, func() {
		resident, _ := memory.Resident()
		backstop.Sample(resident)
	}), nil
}
