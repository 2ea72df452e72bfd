package combine

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/record"
)

// projection is the short way for a join of two inputs by keys alone, whose body only picks columns. It needs no wide row.
type projection struct {
	driver plan.Moves
	// stored has the output slot of each value in a build row.
	stored []int
	one    bool
}

// newProjection returns nil if the join is not of that kind.
func (j *joining) newProjection() *projection {
	build := j.stores[0]
	if len(j.stores) > 1 || len(build.residuals) > 0 || j.step.Fails || j.Match == "collect" || j.body == nil || !j.body.OnlyCopies() {
		return nil
	}
	// A value that nobody wants goes to the origin's slot, which is filled last.
	p := &projection{stored: slices.Repeat([]int{plan.OriginSlot}, len(build.stored)), one: j.takesOne(build.level)}
	for _, move := range j.out {
		if from, emitted := j.body.CopyOf(move.From); emitted {
			move.From = from
		}
		switch i := slices.Index(build.stored, move.From); {
		case i >= 0 && p.stored[i] == plan.OriginSlot:
			p.stored[i] = move.To
		case i >= 0 || move.From >= j.Driver.Port.Width:
			return nil
		case move.To != plan.OriginSlot:
			p.driver = append(p.driver, move)
		}
	}
	return p
}

// project adds the output rows of a driver row that has a match.
func (p *prober) project(in []record.Value, found *foreseen) error {
	out, origin := &p.sink.out, (plan.OriginOf(in) | plan.Merged).Value()
	for entry := found.entry; entry != 0; {
		if out.Full() {
			if err := p.sink.makeRoom(); err != nil {
				return err
			}
		}
		var stored []byte
		stored, entry = found.table.Row(entry)
		row := out.Add()
		p.projection.driver.Apply(row, in)
		rowcodec.DecodeRow(stored, row, p.projection.stored, &out.Arena)
		if row[plan.OriginSlot] = origin; p.projection.one {
			break
		}
	}
	return nil
}
