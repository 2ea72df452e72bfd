package combine

import (
	"cmp"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/hashstore"
	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/prefetch"
	"github.com/clinker-go/clinker/core/internal/sketch"
	"github.com/clinker-go/clinker/core/internal/sortkey"
)

// grace cuts both sides by the hash of the key. Three sketches of the build keys steer it: the filter keeps rows that
// cannot match out of the stash, the distinct count says how large a partition's table will be, and a key that is too
// heavy for any partition is taken out, and joined in blocks.
type grace struct {
	*diskLevel
	slab                          []byte
	filter                        sketch.Filter
	distinct                      []int64
	heavy                         [][]sketch.Count
	stats                         flow.JoinStatistics
	idle                          atomic.Bool
	_                             [64]byte // keeps what is written for every row apart from what is read
	rejected, sampled, sampledOut atomic.Int64
}

const (
	filterBitsPerRow = 12
	sampleOneIn      = 256
	shownHeavyKeys   = 5
	// deepestSplit ends the splitting of hashes that agree in every bit that has been tried.
	deepestSplit = 24
)

func (g *grace) prepare() error {
	run, n := g.j.run, g.store.Partitions()
	size := max(min(g.entries.Load()*filterBitsPerRow/8, run.Memory.Soft()/8)/8*8, 8)
	if err := cmp.Or(g.store.Finish(), run.Memory.MakeRoom(0, size)); err != nil {
		return err
	}
	g.slab = g.holder.Alloc(int(size))
	g.filter, g.distinct, g.heavy = memory.Cast[uint64](g.slab)[:size/8], make([]int64, n), make([][]sketch.Count, n)
	clear(g.filter)
	if err := run.ParallelOn(g.store.Largest(), n, g.survey); err != nil {
		return err
	}
	g.stats = flow.JoinStatistics{Node: g.j.node, Input: g.Qualifier, Key: g.keyText, Rows: g.rows.Load(), FilterBits: size * 8, FilterProbes: sketch.Probes}
	for _, keys := range g.distinct {
		g.stats.Distinct += keys
	}
	top := slices.Concat(g.heavy...)
	slices.SortStableFunc(top, func(a, b sketch.Count) int { return cmp.Compare(b.AtLeast, a.AtLeast) })
	return run.Parallel(1, func(w *flow.Worker, _ int) error {
		for _, key := range top[:min(len(top), shownHeavyKeys)] {
			g.stats.Heavy = append(g.stats.Heavy, flow.HeavyKey{Value: g.spell(w, key.Hash), Rows: key.AtLeast})
		}
		return nil
	})
}

func (g *grace) survey(_ *flow.Worker, partition int) error {
	var distinct sketch.Distinct
	var frequent sketch.Frequent
	entries := g.store.Read(partition)
	var lines prefetch.List
	hashes := make([]uint64, 0, 64)
	for more := true; more; hashes = hashes[:0] {
		for more = entries.Next(); more; more = entries.Next() {
			hash := entries.Hash()
			g.filter.Fetch(&lines, hash)
			distinct.Add(hash)
			frequent.Add(hash)
			if hashes = append(hashes, hash); len(hashes) == cap(hashes) {
				break
			}
		}
		for _, hash := range hashes {
			g.filter.Add(hash)
		}
	}
	g.distinct[partition], g.heavy[partition] = min(distinct.Estimate(), g.store.Records(partition)), frequent.Top()
	return entries.Err()
}

// spell returns the key with a hash as text. Keys are data, so they are shown only to those who ask for debug output.
func (g *grace) spell(w *flow.Worker, hash uint64) string {
	if !g.j.run.Logs(slog.LevelDebug) {
		return ""
	}
	entries := g.store.Read(g.store.PartitionOf(hash))
	defer entries.Close()
	for entries.Next() && entries.Hash() != hash {
		continue
	}
	if entries.Err() != nil {
		return ""
	}
	p := g.j.newProber(w, nil, len(g.j.stores))
	_, row := jointable.CutEntry(entries.Record(), new(jointable.Keys))
	(&probing{buildSide: g.buildSide}).fill(p.row, row)
	p.frame.Trace = nil
	var parts []string
	for _, t := range g.build.equal {
		v, _ := t.eval(p.frame)
		parts = append(parts, strings.Clone(v.String()))
	}
	return strings.Join(parts, ", ")
}

func (g *grace) route(dst []uint64, keys *jointable.Keys) []uint64 {
	hash := sortkey.Hash(keys.Equal)
	// A test costs a cache miss. Where a sample shows that nearly all rows pass, only the sample is tested.
	sampled := hash%sampleOneIn == 0
	if sampled {
		tested := g.sampled.Add(1)
		if idle := tested > 64 && g.sampledOut.Load() < tested/16; idle != g.idle.Load() {
			g.idle.Store(idle)
		}
	}
	if !sampled && g.idle.Load() || g.filter.MayHave(hash) {
		return append(dst, hash)
	}
	if g.rejected.Add(1); sampled {
		g.sampledOut.Add(1)
	}
	return dst
}

func (g *grace) close() {
	if g.slab != nil {
		g.stats.Rejected = g.rejected.Load()
		g.j.run.NoteJoin(g.stats)
		g.holder.Free(g.slab)
		g.slab = nil
	}
}

func (g *grace) join(m *matcher, partition int) error {
	return g.joinPartition(m, g.store, g.left, partition, g.distinct[partition], g.heavy[partition])
}

func (g *grace) joinPartition(m *matcher, build, left *hashstore.Store, p int, keys int64, frequent []sketch.Count) error {
	rows, size := build.Records(p), build.Bytes(p)
	if left.Records(p) == 0 {
		return nil
	}
	if jointable.Footprint(nil, rows, keys, size) <= g.share() || keys <= 1 || rows <= 1 || build.Level() >= deepestSplit {
		return g.joinBlocks(m, build, left, p, keys, nil)
	}
	var heavy []uint64
	for _, key := range frequent {
		if key.AtLeast*(size/rows) > g.share()/2 {
			heavy = append(heavy, key.Hash)
		}
	}
	if hash, found := build.Dominant(p); found {
		heavy = append(heavy, hash)
	}
	if len(heavy) > 0 {
		if err := g.joinBlocks(m, build, left, p, int64(len(heavy)), func(hash uint64) bool { return slices.Contains(heavy, hash) }); err != nil {
			return err
		}
	}
	light := func(hash uint64) bool { return !slices.Contains(heavy, hash) }
	finerBuild, err := build.Split(m.p.w.ID, p, light)
	if err != nil {
		return err
	}
	defer finerBuild.Close()
	finerLeft, err := left.Split(m.p.w.ID, p, light)
	if err != nil {
		return err
	}
	defer finerLeft.Close()
	for i := 0; err == nil && i < finerBuild.Partitions(); i++ {
		err = g.joinPartition(m, finerBuild, finerLeft, i, min(finerBuild.Records(i), keys), nil)
	}
	return err
}

// joinBlocks joins the rows of a partition that wanted accepts, with as many tables as their build rows need.
func (g *grace) joinBlocks(m *matcher, build, left *hashstore.Store, p int, keys int64, wanted func(uint64) bool) error {
	entries := build.Read(p)
	defer entries.Close()
	advance := func() bool {
		for entries.Next() {
			if wanted == nil || wanted(entries.Hash()) {
				return true
			}
		}
		return false
	}
	rows, size := build.Records(p), build.Bytes(p)
	if whole := jointable.Footprint(nil, rows, keys, size); whole > g.share() {
		fraction := float64(g.share()) / float64(whole)
		rows, size = int64(float64(rows)*fraction)+1, int64(float64(size)*fraction)+1
	}
	for covers, more := onlyTable, advance(); more || covers == onlyTable; covers = laterTable {
		if err := g.j.run.Memory.MakeRoom(m.p.w.ID, jointable.Footprint(nil, rows, min(keys, rows), size)); err != nil {
			return err
		}
		table := jointable.New(g.holder, nil, rows, size)
		for room := size; more && (table.Len() == 0 || int64(len(entries.Record())) <= room && int64(table.Len()) < rows); more = advance() {
			table.Add(entries.Record())
			room -= int64(len(entries.Record()))
		}
		if table.Seal(keys); more && covers == onlyTable {
			covers = firstTable
		}
		err := entries.Err()
		if err == nil {
			err = m.match(table, left.Read(p), wanted, covers)
		}
		if table.Free(); err != nil {
			return err
		}
	}
	return nil
}
