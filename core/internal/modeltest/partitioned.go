package modeltest

import (
	"fmt"
	"slices"
)

// partition picks the groups of a Reshape or a Cull.
// It returns the keys, the order inside a group, and what gives the groups as they arrived.
func (g *generator) partition(n *node) ([]expr, []sortField, func(*evaluation) [][]row) {
	in := n.inputs[0]
	keys := some(g, pick(g, 0, 1, 1, 1, 1, 2), in.scope().of(intKind, textKind, numericKind, boolKind))
	order := g.sortFields(in.scope(), g.IntN(3), "", "first", "last")
	for i, f := range order {
		order[i].nullsFirst = f.nullsFirst || f.nullOrder == "" && f.desc
	}
	n.set("partition_by", "%s", list(keys))
	n.set("order_by", "%s", list(order))
	return keys, order, func(e *evaluation) [][]row {
		return groupBy(e.rows(in), func(r row) string { return keyOf(keys, r) })
	}
}

// others returns the dead letters of a group's rows, less the one that failed.
func others(group []row, failed int) []letter {
	return each(slices.Delete(slices.Clone(group), failed, failed+1), func(r row) letter { return letter{row: r, category: "correlated"} })
}

type reshapeRule struct {
	name        string
	when, value expr
	slot        int
	synthesizes bool
}

func (g *generator) reshape(in *stream) *stream {
	n, s := g.newNode("reshape", in), in.scope()
	keys, order, groups := g.partition(n)
	targets := where(s.of(intKind, textKind, floatKind), func(e expr) bool {
		return e.text != in.keyColumn && !slices.ContainsFunc(keys, func(key expr) bool { return key.text == e.text })
	})
	var rules []reshapeRule
	var spelled []string
	for _, target := range some(g, 1+g.IntN(3), targets) {
		rule := reshapeRule{name: g.fresh("rule"), when: g.risky(s, boolKind), synthesizes: g.chance(40)}
		if len(rules) > 0 && !g.keyed && g.failing && g.chance(20) {
			target, rule.when = s[rules[0].slot], comparison(modulo(g.leaf(s, intKind), 40), "==", literal(integer(3)))
		}
		rule.value, rule.slot = g.safe(s, target.kind), slices.IndexFunc(s, func(e expr) bool { return e.text == target.text })
		action := "mutate: {set: {%s: %q}}"
		if rule.synthesizes {
			action = "synthesize: {copy_from: trigger, overrides: {%s: %q}}"
		}
		rules, spelled = append(rules, rule), append(spelled, fmt.Sprintf("{name: %s, when: %q, "+action+"}", rule.name, rule.when, target, rule.value))
	}
	n.set("rules", "%s", list(spelled))
	n.eval = func(e *evaluation) [][]row {
		return [][]row{slices.Concat(each(groups(e), func(group []row) []row { return applyRules(e, n, rules, sorted(order, group)) })...)}
	}
	n.offer("", in.traits)
	return g.add(n)
}

func applyRules(e *evaluation, n *node, rules []reshapeRule, group []row) []row {
	rows, writers := slices.Clone(group), map[[2]int]string{}
	for _, rule := range rules {
		for i, r := range group {
			fires, ok := rule.when.eval(r.cells)
			if !ok {
				e.fail(n, r, evalError, "", others(group, i)...)
				return nil
			}
			if !fires.isTrue() {
				continue
			}
			at, cell := i, [2]int{i, rule.slot}
			switch {
			case rule.synthesizes:
				at, rows = len(rows), append(rows, r)
			case writers[cell] != "":
				e.failAt(fmt.Sprintf("reshape:%s:%s+%s", n.name, writers[cell], rule.name), n, r, "mutation_conflict", anything, others(group, i))
				return nil
			default:
				writers[cell] = rule.name
			}
			rows[at].cells = slices.Clone(rows[at].cells)
			rows[at].cells[rule.slot], _ = rule.value.eval(r.cells)
		}
	}
	return rows
}

func (g *generator) cull(in *stream) *stream {
	n := g.newNode("cull", in)
	_, order, groups := g.partition(n)
	x := g.risky(in.scope(), intKind)
	c := pick(g, countRows(), sum(x), unary("min", x, intKind, least), unary("count", x, intKind, countValues))
	outcome := scopeOf([]column{{c.text, intKind}}, "", 0)
	rule := comparison(modulo(outcome[0], 3), "==", literal(integer(1)))
	if g.mayFail() {
		rule = comparison(g.trap(outcome), ">", literal(integer(200)))
	}
	n.set("rules", "[{name: only, drop_group_when: %q}]", rule.text)
	n.offer("", in.traits)
	n.set("removed_to", "%s", n.offer("removed", in.traits).port)
	n.eval = func(e *evaluation) [][]row {
		ports := make([][]row, 2)
		for _, group := range groups(e) {
			ordered := sorted(order, group)
			if i := slices.IndexFunc(ordered, func(r row) bool { return !c.admits(r) }); i >= 0 {
				e.fail(n, ordered[i], foldError, anything, others(ordered, i)...)
				continue
			}
			result, folded := c.over(group)
			if removed, ok := rule.eval([]value{result}); !ok || !folded {
				first := slices.IndexFunc(ordered, func(r row) bool { return compareRows(order, r, group[0]) == 0 })
				e.fail(n, group[0], foldError, anything, others(ordered, first)...)
			} else {
				ports[removed.i] = append(ports[removed.i], ordered...)
			}
		}
		return ports
	}
	return g.add(n)
}
