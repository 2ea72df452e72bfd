// Package route sends each row to the ports whose conditions it meets.
package route

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

type route struct {
	// conditions are those of the first ports.
	conditions []*cxl.Expr
	inclusive  bool
	fallback   int
	// first is the number of the first port in the plan's Routes.
	first int
	reads []int
}

// Bind plans a route node.
func Bind(b *bind.Builder) {
	cfg, in := b.Node.Config.Config.(*config.Route), b.Input()
	r := &route{inclusive: cfg.Mode == "inclusive", first: len(b.Plan.Routes)}
	env := b.NewEnv(&in.Layout)
	env.Counters = true
	var ports []string
	for _, branch := range cfg.Conditions {
		if ports = append(ports, branch.Key.String()); !branch.Value.Given() {
			b.Errorf("E200", branch.Key.Span(), "the branch %q has no condition", branch.Key).Helpf("write a CXL expression that gives a Bool")
			continue
		}
		r.conditions = append(r.conditions, env.Condition("conditions."+branch.Key.String(), branch.Value))
	}
	if r.fallback = slices.Index(ports, cfg.Default.String()); r.fallback < 0 {
		r.fallback, ports = len(ports), append(ports, cfg.Default.String())
	}
	if slices.Contains(ports, "") {
		b.Errorf("E000", cfg.Default.Span(), "a port of the route has an empty name").Helpf("give each branch, and the default, a name")
	}
	if b.Plan.Routes = append(b.Plan.Routes, ports...); len(b.Plan.Routes) > plan.MaxRoutes {
		b.Errorf("E000", cfg.Default.Span(), "the pipeline has more than the limit of %d route ports", plan.MaxRoutes-1)
	}
	if b.Failed() {
		return
	}
	r.reads = env.Reads()
	step := b.Step("route", r)
	step.Fails = slices.ContainsFunc(r.conditions, (*cxl.Expr).CanFail)
	step.Local = !env.Waits() && !slices.ContainsFunc(r.conditions, (*cxl.Expr).Traces)
	env.Attach(step.Stream(in))
	for _, port := range ports {
		b.Offer(step.Offer(port, in.Layout))
	}
}

func (r *route) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(r.reads...)
}

func (r *route) Start(_ *flow.Run, step *plan.Step) (flow.Instance, error) {
	return routing{route: r, step: step}, nil
}

type routing struct {
	flow.Base
	*route
	step *plan.Step
}

type stage struct {
	routing
	w     *flow.Worker
	frame *cxl.Frame
	arena record.Arena
	ports []flow.Emitter
	live  [][]int
	taken []int
}

func (r routing) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	s := &stage{routing: r, w: w}
	s.frame = w.NewFrame(r.step, &s.arena)
	for i, port := range r.step.Outputs {
		s.ports, s.live = append(s.ports, w.Run.NewEmitter(port.Width, out[i])), append(s.live, port.Live())
	}
	return flow.StageFunc(func(b *record.Batch) (err error) {
		for i := 0; err == nil && i < b.Len(); i++ {
			err = s.send(b.Row(i))
		}
		for i := range s.ports {
			err = s.ports[i].Stop(err)
		}
		return err
	})
}

func (s *stage) send(row []record.Value) error {
	s.arena.Reset()
	s.frame.Row, s.taken = row, s.taken[:0]
	for port, condition := range s.conditions {
		v, err := condition.Eval(s.frame)
		if err != nil {
			return s.w.FailEval(flow.Failure{
				Node: s.step.Node, Row: row, Layout: &s.step.Inputs[0].Port.Layout, Stage: "route_eval", Category: flow.CoercionFailure,
			}, err)
		}
		if v.IsTrue() {
			if s.taken = append(s.taken, port); !s.inclusive {
				break
			}
		}
	}
	if len(s.taken) == 0 {
		s.taken = append(s.taken, s.fallback)
	}
	origin := plan.OriginOf(row)
	s.w.Advance(origin)
	for _, port := range s.taken {
		copied := s.ports[port].Add()
		rows.Copy(copied, row, s.live[port])
		copied[plan.OriginSlot] = origin.WithRoute(s.first + port).Value()
		if err := s.ports[port].Ready(); err != nil {
			return err
		}
	}
	return nil
}
