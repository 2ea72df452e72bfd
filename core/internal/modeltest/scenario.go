package modeltest

import (
	"math/rand/v2"
	"slices"
)

// The algorithms that [Join] can call for, as a run's report spells them.
const (
	HashJoin      = "hash_build_probe"
	GraceJoin     = "grace_hash"
	MergeJoin     = "sort_merge"
	RangeJoin     = "iejoin"
	HashRangeJoin = "hash_partition_iejoin"
)

// Scenario is a pipeline with its input, and what it must give.
type Scenario struct {
	// Files has the texts by their names. Composed means the same, with some of the nodes in compositions.
	Files, Composed map[string]string
	Want            Result
}

func newGenerator(seed, family uint64) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, family)), whole: newEvaluation(nil)}
	g.failing, g.failures = g.chance(60), pick(g, 15, 40)
	return g
}

func (g *generator) scenario() Scenario {
	return Scenario{g.files(nil, false), g.files(nil, true), g.result(g.evaluate(map[origin]bool{}, g.nodes), g.outputs)}
}

func (g *generator) evaluate(skipped map[origin]bool, nodes []*node) *evaluation {
	e := newEvaluation(skipped)
	for _, n := range nodes {
		if n.eval != nil {
			e.rows(n.ports[0])
		}
	}
	return e
}

// Pipeline returns a graph of any nodes, with no correlation key.
func Pipeline(seed uint64) Scenario {
	g := newGenerator(seed, 1)
	for range 1 + g.IntN(3) {
		g.source(g.shape())
	}
	for range 1 + g.IntN(6) {
		g.grow(g.recent(g.streams), g.streams)
	}
	if twins := g.mergeable(g.recent(g.streams)); len(twins) > 1 && g.chance(25) {
		if mixed := g.merge(some(g, 3, twins), "interleave"); !slices.Contains(twins, mixed) {
			g.output(mixed, true)
			g.streams = g.streams[:len(g.streams)-1]
		}
	}
	g.finish()
	return g.scenario()
}

// recent picks a stream, and favours the last, so that chains grow long.
func (g *generator) recent(streams []*stream) *stream {
	return pick(g, streams[len(streams)-1], pick(g, streams...))
}

// grow adds a node, or a diamond, behind a stream. builds are the streams that it may be joined to.
func (g *generator) grow(in *stream, builds []*stream) *stream {
	switch g.IntN(12) {
	case 0:
		return g.diamond(in, pick(g, "concat", "seeded"), true)
	case 1:
		return g.merge(some(g, 3, g.mergeable(in)), pick(g, "concat", "seeded"))
	case 2, 3:
		if g.keyed {
			return g.window(in)
		}
		return g.aggregate(in, false)
	case 4, 5:
		return g.window(in)
	case 6, 7:
		small := where(builds, func(s *stream) bool { return len(g.whole.rows(s))*len(g.whole.rows(in)) < 500_000 })
		if len(small) == 0 {
			return in
		}
		g.hintGrace = g.chance(30)
		return g.combine(pick(g, HashJoin, HashJoin, RangeJoin, HashRangeJoin), in, some(g, pick(g, 1, 1, 2), small)...)
	case 8:
		return g.reshape(in)
	case 9:
		return g.cull(in)
	}
	return g.transform(in, false, true)
}

// diamond routes a stream apart, and merges it again.
func (g *generator) diamond(in *stream, mode string, distinct bool) *stream {
	return g.merge(each(some(g, 3, g.route(in)), func(branch *stream) *stream {
		if g.chance(50) {
			return g.transform(branch, true, distinct)
		}
		return branch
	}), mode)
}

// finish gives an Output to each stream that nothing reads, and to a few others.
func (g *generator) finish() {
	for _, s := range g.streams {
		if !g.isRead(s) || g.chance(10) {
			g.output(s, false)
		}
	}
}

// Join returns one Combine of two to four Sources, whose first build side calls for an algorithm.
func Join(seed uint64, algorithm string) Scenario {
	for attempt := uint64(0); ; attempt++ {
		g := newGenerator(seed, 2+attempt<<8)
		g.hintGrace, g.fatalMisses = algorithm == GraceJoin, true
		var inputs []*stream
		order := g.sortFields(scopeOf(declared, "", 0).of(intKind, textKind, floatKind), pick(g, 1, 1, 2), "", "first")
		for range pick(g, 2, 2, 2, 3, 4) {
			s := g.shape()
			if s.sortedBy = nil; algorithm == MergeJoin {
				s.sortedBy, s.files = order, 1
			}
			inputs = append(inputs, g.source(s))
		}
		if joined := g.combine(algorithm, inputs[0], inputs[1:]...); joined != inputs[0] {
			g.output(joined, false)
			return g.scenario()
		}
	}
}
