package exec

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// machine runs a plan's tasks, and keeps track of what is left to do.
type machine struct {
	run       *flow.Run
	position  map[*plan.Step]int
	instances map[*plan.Step]flow.Instance // the steps that have started and are not closed
	ordered   map[*plan.Step]*flow.Sequencer

	undrained map[*plan.Step]bool  // the heads whose tasks have yet to run
	hungry    map[*plan.Input]bool // the inputs that are not complete

	rows  map[*plan.Port]*atomic.Int64
	busy  map[*plan.Node]time.Duration
	order []string // the nodes that headed a task, as they ran
	doing activity
}

func newMachine(run *flow.Run) *machine {
	m := &machine{
		run:       run,
		position:  map[*plan.Step]int{},
		instances: map[*plan.Step]flow.Instance{},
		ordered:   map[*plan.Step]*flow.Sequencer{},
		undrained: map[*plan.Step]bool{},
		hungry:    map[*plan.Input]bool{},
		rows:      map[*plan.Port]*atomic.Int64{},
		busy:      map[*plan.Node]time.Duration{},
	}
	for i, step := range run.Plan.Steps {
		m.position[step] = i
		for _, port := range step.Outputs {
			m.rows[port] = new(atomic.Int64)
		}
	}
	return m
}

// startAll starts every step, which locks the outputs and reads nothing.
func (m *machine) startAll() error {
	for _, step := range m.run.Plan.Steps {
		if err := m.start(step); err != nil {
			return err
		}
	}
	return nil
}

// execute runs the phases.
func (m *machine) execute() error {
	if m.run.Retraction != nil {
		if err := m.retract(); err != nil {
			return err
		}
	}
	return m.runThrough(plan.Commit)
}

func (m *machine) start(step *plan.Step) error {
	instance, err := step.Op.(flow.Operator).Start(m.run, step)
	if err != nil {
		return blame(err, step)
	}
	m.instances[step], m.undrained[step] = instance, step.Drains
	if step.Ordered {
		m.ordered[step] = m.run.NewSequencer(step)
	}
	for _, in := range step.Inputs {
		m.hungry[in] = true
	}
	return nil
}

// runThrough runs the tasks that have yet to run, up to the end of a phase.
func (m *machine) runThrough(phase plan.Phase) error {
	feeders := map[*plan.Input]int{}
	var rounds [][]*plan.Task
	for _, round := range m.run.Plan.Rounds {
		round = slices.DeleteFunc(slices.Clone(round), func(t *plan.Task) bool { return !m.undrained[t.Head] })
		for _, task := range round {
			for _, in := range task.Inputs {
				feeders[in]++
			}
		}
		if len(round) > 0 && round[0].Phase <= phase {
			rounds = append(rounds, round)
		}
	}
	for _, round := range rounds {
		if err := m.runRound(round, feeders); err != nil {
			return err
		}
	}
	return nil
}

func (m *machine) runRound(tasks []*plan.Task, feeders map[*plan.Input]int) error {
	started := time.Now()
	nodes := map[*plan.Node]bool{}
	defer func() {
		elapsed := time.Since(started)
		for node := range nodes {
			m.busy[node] += elapsed
		}
	}()

	var heads []flow.Head
	var steps []*plan.Step
	var inputs []*plan.Input
	for _, task := range tasks {
		nodes[task.Head.Node], m.undrained[task.Head] = true, false
		m.order = append(m.order, task.Head.Node.Name)
		m.doing.drain(task.Head)
		head, err := m.instances[task.Head].Drain()
		if err != nil {
			return blame(err, task.Head)
		}
		if head != nil {
			heads, steps = append(heads, blamingHead{head, task.Head}), append(steps, task.Head)
		}
		for _, in := range task.Inputs {
			if feeders[in]--; m.hungry[in] {
				inputs, nodes[in.Step.Node] = append(inputs, in), true
			}
		}
	}
	slices.SortFunc(inputs, func(a, b *plan.Input) int {
		return cmp.Or(m.position[a.Step]-m.position[b.Step], a.Index-b.Index)
	})
	inputs = slices.Compact(inputs)

	if len(heads) > 0 {
		if err := m.run.Drive(heads, func(w *flow.Worker) flow.Wiring { return m.wire(w, steps, inputs) }); err != nil {
			return err
		}
	}
	for _, task := range tasks {
		m.closeIfDone(task.Head)
	}
	for _, in := range inputs {
		if feeders[in] > 0 {
			continue
		}
		m.hungry[in] = false
		m.doing.set("finishing", in.Step.Node.Name)
		if err := m.instances[in.Step].Finish(in.Index); err != nil {
			return blame(err, in.Step)
		}
		m.closeIfDone(in.Step)
	}
	return nil
}

func (m *machine) closeIfDone(step *plan.Step) {
	retains := step.Retains && m.run.Retraction != nil
	if !retains && !m.undrained[step] && !slices.ContainsFunc(step.Inputs, func(in *plan.Input) bool { return m.hungry[in] }) {
		m.closeStep(step)
	}
}

func (m *machine) closeStep(step *plan.Step) {
	if instance := m.instances[step]; instance != nil {
		delete(m.instances, step)
		instance.Close()
	}
}

func (m *machine) close() {
	for step := range m.instances {
		m.closeStep(step)
	}
}
