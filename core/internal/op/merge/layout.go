package merge

import (
	"cmp"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// check refuses inputs whose rows cannot share one layout.
func check(b *bind.Builder) {
	refs, inputs := b.Node.Config.Refs, b.Node.Inputs
	sorted := func(in *plan.Port, role plan.Role) []string { return slices.Sorted(slices.Values(in.Names(role))) }
	widened, closed, model := -1, -1, firstFed(inputs)
	for i, in := range inputs {
		at := refs[i].Span()
		switch first := inputs[model]; {
		case slices.Index(inputs, in) < i:
			b.Errorf("E000", at, "the merge lists %q twice", refs[i]).Helpf("remove one of the two")
		case in.Vacant():
		case !slices.Equal(sorted(in, plan.Data), sorted(first, plan.Data)):
			b.Errorf("E314", at, "the inputs of the merge have different columns: %q has [%s], but %q has [%s]",
				refs[model], strings.Join(first.Names(plan.Data), ", "), refs[i], strings.Join(in.Names(plan.Data), ", ")).
				Helpf("emit the missing columns in a transform before the merge, as null if need be")
		case !slices.Equal(sorted(in, plan.Key), sorted(first, plan.Key)):
			b.Errorf("E315", at, "the inputs of the merge %q have different correlation keys: %q has [%s], but %q has [%s]", b.Node.Name,
				refs[model], strings.Join(first.Names(plan.Key), ", "), refs[i], strings.Join(in.Names(plan.Key), ", ")).
				Helpf("give their sources the same correlation_key")
		}
		switch in.Widening {
		case plan.Widened:
			widened = i
		case plan.Closed:
			closed = i
		}
	}
	if widened >= 0 && closed >= 0 {
		b.Errorf("E315", refs[max(widened, closed)].Span(), "the inputs of the merge %q disagree on undeclared columns: %q keeps them (auto_widen), but %q does not",
			b.Node.Name, refs[widened], refs[closed]).Helpf("give all their sources the same on_unmapped")
	}
}

// firstFed returns the index of the first input that can have rows. A port that a call leaves unbound has none, so it
// has no say in the layout.
func firstFed(inputs []*plan.Port) int {
	return max(slices.IndexFunc(inputs, func(in *plan.Port) bool { return !in.Vacant() }), 0)
}

// unite returns the layout of the merged rows.
func unite(b *bind.Builder, concat bool) plan.Layout {
	inputs := b.Node.Inputs
	model := firstFed(inputs)
	l, _ := inputs[model].Compact()
	l.Emitted, l.Mixed = nil, l.Mixed || !concat && len(inputs) > 1
	for _, in := range inputs[model+1:] {
		if in.Vacant() {
			continue
		}
		for _, c := range in.Columns {
			i := l.Index(c.Role, c.Name)
			if i < 0 {
				l.Add(c)
				continue
			}
			own := &l.Columns[i]
			own.Exact = own.Exact && c.Exact && (own.Type.Base() == c.Type.Base() || own.Type == record.TypeNull || c.Type == record.TypeNull)
			own.Type, own.Hidden = unify(own.Type, c.Type), min(own.Hidden, c.Hidden)
		}
		shared := slices.ContainsFunc(in.Sources, func(s *plan.Source) bool { return slices.Contains(l.Sources, s) })
		l.Sources, l.Documents, l.Branches = union(l.Sources, in.Sources), union(l.Documents, in.Documents), append(l.Branches, in.Branches...)
		l.Repeats, l.Mixed = l.Repeats || in.Repeats || shared, l.Mixed || in.Mixed || shared
		l.Aggregate, l.Unframed, l.Fanout = cmp.Or(l.Aggregate, in.Aggregate), cmp.Or(l.Unframed, in.Unframed), cmp.Or(l.Fanout, in.Fanout)
		l.Relaxed, l.Folds, l.KeyIsBorrowed = l.Relaxed || in.Relaxed, l.Folds || in.Folds, l.KeyIsBorrowed || in.KeyIsBorrowed
		l.OrderIsGlobal, l.KeyOrdered = false, false
		if l.Widening == plan.Folded {
			l.Widening = in.Widening
		}
		common := 0
		for common < min(len(l.Order), len(in.Order)) && l.Order[common] == in.Order[common] {
			common++
		}
		l.Order = l.Order[:common]
	}
	var own []plan.Branch
	for i, in := range inputs {
		name, _, _ := strings.Cut(b.Node.Config.Refs[i].String(), ".")
		own = append(own, plan.Branch{Name: name, Sources: in.Sources})
	}
	l.Branches = plan.NearestBranches(own, l.Branches)
	return l
}

func union[T comparable](list, more []T) []T {
	for _, item := range more {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func unify(a, b record.Type) record.Type {
	number := func(t record.Type) bool {
		return t == record.TypeInt || t == record.TypeFloat || t == record.TypeNumeric
	}
	x, y := a.Base(), b.Base()
	switch {
	case a == record.TypeNull:
		return b.Nullable()
	case b == record.TypeNull:
		return a.Nullable()
	case x == y:
	case !number(x) || !number(y):
		return record.TypeAny
	case x == record.TypeNumeric:
		x = y
	case y != record.TypeNumeric:
		x = record.TypeFloat
	}
	if a.IsNullable() || b.IsNullable() {
		return x.Nullable()
	}
	return x
}
