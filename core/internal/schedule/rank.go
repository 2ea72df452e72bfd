package schedule

import (
	"cmp"
	"slices"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// rank orders the tasks, which come in dependency order. Among those that could run next it prefers, in turn, one that
// fits the headroom, one that frees more when it ends, one whose chain frees more, and the earliest.
func rank(p *plan.Plan, tasks []*task) [][]*plan.Task {
	var rounds [][]*plan.Task
	done := map[*task]bool{}
	held := map[*plan.Node]bool{}
	for len(done) < len(tasks) {
		var ready []*task
		for _, t := range tasks {
			if !done[t] && !slices.ContainsFunc(t.after, func(before *task) bool { return !done[before] }) {
				for _, before := range t.after {
					t.Phase = max(t.Phase, before.Phase)
				}
				ready = append(ready, t)
			}
		}
		phase := slices.MinFunc(ready, func(a, b *task) int { return cmp.Compare(a.Phase, b.Phase) }).Phase
		ready = slices.DeleteFunc(ready, func(t *task) bool { return t.Phase != phase })
		headroom := memory.SoftThreshold(p.MemoryLimit)
		for node := range held {
			headroom -= node.Predicted.Freed
		}
		best := slices.MinFunc(ready, func(a, b *task) int { return compare(a.Task, b.Task, max(headroom, 0)) })

		var round []*plan.Task
		for _, t := range companions(best, ready) {
			done[t] = true
			round = append(round, t.Task)
			delete(held, t.Head.Node)
			for _, in := range t.Inputs {
				if in.Step.Spills && in.Step.Drains {
					held[in.Step.Node] = true
				}
			}
		}
		rounds = append(rounds, round)
	}
	return rounds
}

func compare(a, b *plan.Task, headroom int64) int {
	misfit := func(t *plan.Task) int {
		// A step that drains has its bytes already.
		if len(t.Head.Inputs) == 0 && t.Head.Node.Predicted.Peak > headroom {
			return 1
		}
		return 0
	}
	x, y := a.Head.Node.Predicted, b.Head.Node.Predicted
	return cmp.Or(misfit(a)-misfit(b), cmp.Compare(y.Freed, x.Freed), cmp.Compare(y.SubtreeReclaim, x.SubtreeReclaim))
}

// companions returns first and the ready tasks that share a mixing step with it, directly or through one another.
func companions(first *task, ready []*task) []*task {
	group := []*task{first}
	mixers := map[*plan.Step]bool{}
	for i := 0; i < len(group); i++ {
		grew := false
		for _, in := range group[i].Inputs {
			if in.Step.Mixes && !mixers[in.Step] {
				mixers[in.Step], grew = true, true
			}
		}
		for _, t := range ready {
			if grew && !slices.Contains(group, t) && slices.ContainsFunc(t.Inputs, func(in *plan.Input) bool { return mixers[in.Step] }) {
				group = append(group, t)
			}
		}
	}
	return group
}
