package exec

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// retract runs all but the commit phase, and replays what withdrawn records have touched, until no more fail.
// The deferred phase runs only on totals that nothing before it will change any more.
func (m *machine) retract() error {
	retraction := m.run.Retraction
	for phase := plan.Main; phase <= plan.Deferred; {
		retraction.Deferred = phase == plan.Deferred
		if err := m.runThrough(phase); err != nil {
			return err
		}
		grew, err := retraction.Advance()
		if err != nil {
			return err
		}
		if phase++; grew {
			phase = plan.Main
			if err := m.invalidate(); err != nil {
				return err
			}
		}
	}
	return m.run.ReleaseLogs()
}

// invalidate takes the newly withdrawn records out of the retaining steps, and starts afresh the steps behind those
// that had any, with as much of what feeds them as must give its rows again.
func (m *machine) invalidate() error {
	steps := m.run.Plan.Steps
	stale := map[*plan.Step]bool{}
	for _, step := range steps {
		if step.Retains {
			changed, err := m.instances[step].(flow.Retractor).Retract()
			if err != nil {
				return blame(err, step)
			}
			stale[step] = changed
			continue
		}
		stale[step] = !step.Once && slices.ContainsFunc(step.Inputs, func(in *plan.Input) bool {
			return stale[in.Port.Step] || slices.ContainsFunc(in.Await, func(port *plan.Port) bool { return stale[port.Step] })
		})
	}

	again := map[*plan.Step]bool{}
	for _, step := range slices.Backward(steps) {
		wanted := slices.ContainsFunc(step.Outputs, func(port *plan.Port) bool {
			return slices.ContainsFunc(port.Consumers, func(in *plan.Input) bool { return again[in.Step] })
		})
		if step.Retains {
			m.undrained[step] = m.undrained[step] || wanted
		} else {
			// A step that has yet to drain will give its rows anyway.
			again[step] = stale[step] || wanted && !m.undrained[step]
		}
		if again[step] || wanted {
			for _, port := range step.Outputs {
				m.rows[port].Store(0)
			}
		}
	}
	for _, step := range steps {
		if again[step] {
			m.closeStep(step)
			m.run.Forget(step)
			if err := m.start(step); err != nil {
				return err
			}
		}
	}
	return nil
}
