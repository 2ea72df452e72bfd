// Package reshape changes rows and adds new ones by rules, and lets them go in groups that stand or fall together.
package reshape

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/partition"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

type reshape struct {
	scheme *partition.Scheme
	rules  []rule
	reads  []int
	traces bool
	// synthetic, synthesizedBy and mutatedBy are the slots of the audit fields.
	synthetic, synthesizedBy, mutatedBy int
	// spelling is the slot of [plan.Spelling], or 0.
	spelling int
}

type rule struct {
	// label is the rule's name in an audit field.
	name, label    string
	when           *cxl.Expr
	set, overrides []assignment
	synthesizes    bool
	// blank says that a new row takes no undeclared values from its trigger row.
	blank bool
}

type assignment struct {
	column plan.Column
	expr   *cxl.Expr
}

type binder struct {
	*bind.Builder
	*reshape
	env     *bind.Env
	in      *plan.Port
	out     plan.Layout
	canFail bool
}

// Bind plans a reshape node.
func Bind(b *bind.Builder) {
	cfg, in := b.Node.Config.Config.(*config.Reshape), b.Input()
	r := &binder{
		Builder: b, reshape: &reshape{scheme: partition.Bind(b, &cfg.Partitioning), spelling: in.Slot(plan.Spelling)},
		env: b.NewEnv(&in.Layout), in: in, out: partition.Regrouped(in.Layout),
	}
	r.env.Window = func(call *cxl.WindowCall) (cxl.Binding, *diag.Diagnostic) {
		return cxl.Binding{}, diag.Errorf("E200", call.Span, "a reshape rule sees only its own row, so it cannot call `$window.%s`", call.Func).
			Helpf("emit the value in a transform with an `analytic_window` before this node")
	}
	for _, written := range cfg.Rules {
		r.rules = append(r.rules, r.bindRule(written))
	}
	if b.Failed() {
		return
	}
	r.synthetic = r.audit(plan.Synthetic, record.TypeBool)
	r.synthesizedBy, r.mutatedBy = r.audit(plan.SynthesizedBy, record.TypeString), r.audit(plan.MutatedBy, record.TypeString)
	r.reads = append(r.env.Reads(), r.scheme.Reads()...)

	step := b.Step("reshape", r.reshape)
	step.Holds(memory.Reshape)
	step.Tolerates = r.mayConflict()
	step.Fails = step.Tolerates || r.canFail || r.scheme.CanFail()
	r.env.Attach(step.Read(in))
	b.Offer(step.Offer("", r.out))
}

func (r *binder) bindRule(cfg config.ReshapeRule) rule {
	name := cfg.Name.String()
	key := "rules." + name
	bound := rule{name: name, label: r.Node.Config.Name.String() + ":" + name, when: r.noted(r.env.Condition(key+".when", cfg.When))}
	bound.set = r.bindAssignments(key+".mutate.set", cfg.Mutate.Set)
	for _, entry := range cfg.Mutate.Set {
		if slices.Contains(bind.NamesOf(r.scheme.Keys), entry.Key.String()) {
			r.Errorf("E200", entry.Key.Span(), "the rule %q sets %q, which is in partition_by, so the row would leave its group", name, entry.Key).
				Helpf("change the column in a transform before or after this node")
		}
	}
	if cfg.Synthesize == nil {
		return bound
	}
	bound.synthesizes, r.out.Repeats = true, true
	bound.overrides = r.bindAssignments(key+".synthesize.overrides", cfg.Synthesize.Overrides)
	if cfg.Synthesize.CopyFrom == "none" {
		missing := slices.DeleteFunc(bind.NamesOf(r.in.Visible()), func(column string) bool {
			return slices.ContainsFunc(cfg.Synthesize.Overrides, func(o strictyaml.Pair[config.Text]) bool { return o.Key.String() == column })
		})
		if len(missing) > 0 {
			r.Errorf("E200", cfg.Synthesize.At("copy_from"), "the rule %q has `copy_from: none`, but no override for %s", name, strings.Join(missing, ", ")).
				Helpf("give every column an override, which may be \"null\", or use `copy_from: trigger`")
		}
		bound.blank = true
	}
	return bound
}

func (r *binder) bindAssignments(key string, entries strictyaml.Map[config.Text]) []assignment {
	var bound []assignment
	for _, entry := range entries {
		column, known := r.Column(&r.in.Layout, "E200", key, entry.Key)
		if !entry.Value.Given() {
			r.Errorf("E200", entry.Key.Span(), "%s has no expression for %q", key, entry.Key).Helpf("write one; for no value, write \"null\" in quotes")
		} else if expr := r.noted(r.env.Expr(key+"."+entry.Key.String(), entry.Value)); known && expr != nil {
			bound = append(bound, assignment{column, expr})
			r.admit(column.Name, expr)
		}
	}
	return bound
}

// noted returns an expression, which may be nil, having noted what it can do.
func (r *binder) noted(expr *cxl.Expr) *cxl.Expr {
	if expr != nil {
		r.canFail, r.traces = r.canFail || expr.CanFail(), r.traces || expr.Traces()
	}
	return expr
}

// admit widens a column's type to take an expression's values as well.
func (r *binder) admit(name string, expr *cxl.Expr) {
	c, given := &r.out.Columns[r.out.Index(plan.Data, name)], expr.Type()
	switch {
	case c.Type == record.TypeAny:
	case given == record.TypeNull:
		c.Type = c.Type.Nullable()
	case given.Base() != c.Type.Base():
		c.Type, c.Exact = record.TypeAny, false
	default:
		if c.Exact = c.Exact && expr.Exact(); given.IsNullable() {
			c.Type = given
		}
	}
}

// audit returns the slot of an audit field, which is that of an earlier Reshape's if rows have one.
func (r *binder) audit(name string, t record.Type) int {
	if slot := r.out.Slot(name); slot != 0 {
		return slot
	}
	return r.out.Add(plan.Column{Name: name, Role: plan.Lineage, Type: t.Nullable(), Exact: true})
}

// mayConflict reports whether two rules set one column.
func (r *reshape) mayConflict() bool {
	set := map[int]bool{}
	for _, rule := range r.rules {
		for _, a := range rule.set {
			if set[a.column.Slot] {
				return true
			}
			set[a.column.Slot] = true
		}
	}
	return false
}
