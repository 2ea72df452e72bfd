package exec

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// Progress is how far a run has got. The package core documents its fields.
type Progress struct {
	Stage, Node           string
	Elapsed               time.Duration
	BytesRead, BytesTotal int64
	Rows                  int64
	Memory, MemoryLimit   int64
	Spilled               int64
}

const progressInterval = 200 * time.Millisecond

// activity is what a run is busy with. Any goroutine may read it.
type activity struct{ now atomic.Pointer[Progress] }

func (a *activity) set(stage, node string) { a.now.Store(&Progress{Stage: stage, Node: node}) }

// drain notes that a step's rows are being taken through the steps behind it.
func (a *activity) drain(head *plan.Step) {
	if len(head.Inputs) == 0 {
		a.set("reading", head.Node.Name)
	} else {
		a.set("emitting", head.Node.Name)
	}
}

// reportProgress calls Options.Progress at intervals. No call is under way once stop has returned.
func (e *execution) reportProgress(spills *spill.Dir) (stop func()) {
	if e.Progress == nil {
		return func() {}
	}
	e.machine.doing.set("starting", "")
	total := inputBytes(e.plan)
	return e.every(progressInterval, func() { e.Progress(e.snapshot(spills, total)) })
}

// every calls f at intervals, on a goroutine that stop ends and waits for.
func (e *execution) every(interval time.Duration, f func()) (stop func()) {
	done := make(chan struct{})
	var caller sync.WaitGroup
	caller.Go(e.guarded(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
				f()
			}
		}
	}))
	return func() {
		close(done)
		caller.Wait()
	}
}

func (e *execution) snapshot(spills *spill.Dir, total int64) Progress {
	p := *e.machine.doing.now.Load()
	p.Elapsed, p.BytesTotal = time.Since(e.Started), total
	p.Memory, p.MemoryLimit = e.run.Memory.Used(), e.plan.MemoryLimit
	if e.OwnsProcess {
		if resident, _ := memory.Resident(); resident > 0 {
			p.Memory = resident
		}
	}
	for _, source := range e.run.Sources {
		p.BytesRead += source.BytesRead.Load()
		p.Rows += source.Rows()
	}
	for _, n := range spills.Spilled() {
		p.Spilled += n
	}
	return p
}

// inputBytes returns the size of all the input, or 0 if some of it is a pipe or comes from a server.
func inputBytes(p *plan.Plan) (total int64) {
	for _, source := range p.Sources {
		if len(source.Files) > 0 && source.Bytes() == 0 {
			return 0
		}
		total += source.Bytes()
	}
	return total
}
