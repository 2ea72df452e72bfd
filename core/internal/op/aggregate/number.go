package aggregate

import (
	"bytes"
	"cmp"
	"sync"

	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/record"
)

// positions is the synthetic keys that a relaxed Aggregate gave out in its latest pass.
type positions struct {
	*spool.Spool // blocks of pairs of values: a group's name and its position
	next         int64
}

// number drains the group rows with their synthetic keys, in the order of those.
func (o *ordering) number() (flow.Head, error) {
	given, again := o.run.Kept(o.step).(*positions)
	if again {
		if err := o.renumber(given); err != nil {
			return nil, err
		}
		given.Reset()
	} else {
		given = &positions{Spool: spool.New(o.run.SpillFor(o.step), o.node.Name, memory.Buffer), next: o.sorter.Len()}
		o.run.Keep(o.step, given)
	}
	return o.sorter.Blocks(func() rows.BlockFunc {
		emitter := o.run.NewEmitter(o.rows.Width, nil)
		var pairs []byte
		return func(_ *flow.Worker, out []flow.Stage, block *extsort.Block, before int64) (err error) {
			emitter.Next, pairs = out[0], pairs[:0]
			for i := 0; err == nil && i < block.Len(); i++ {
				key, payload := block.At(i)
				row := emitter.Add()
				rowcodec.DecodeRow(payload, row, o.rows.Slots, &emitter.Arena)
				if again {
					row[o.position] = record.Int(int64(sortkey.Uint64(key)))
				} else {
					row[o.position] = record.Int(before + int64(i))
				}
				pairs = rowcodec.AppendValue(rowcodec.AppendValue(pairs, row[groupSlot]), row[o.position])
				err = emitter.Ready()
			}
			if len(pairs) > 0 {
				given.Append(pairs)
			}
			o.run.Retraction.Counters.KeysEmitted.Add(int64(block.Len()))
			return emitter.Stop(err)
		}
	}, nil)
}

// renumber leaves the group rows in a sorter by their keys. The keys are those that the same groups had before, and for
// a group that is new one above all the others. They are dealt out in the groups' present order, so each keeps its own
// unless a withdrawn first row has moved it, and the rows leave as they would if that record had never been read.
func (o *ordering) renumber(given *positions) error {
	byName, keys := rows.NewSorter(o.run, o.step, o.step.Priority), rows.NewSorter(o.run, o.step, o.step.Priority)
	closeByName := sync.OnceFunc(byName.Close)
	defer closeByName()
	defer keys.Close()
	firstNew := given.next
	given.next += o.sorter.Len()
	if err := cmp.Or(o.addGiven(byName, given), o.addRows(byName, firstNew)); err != nil {
		return err
	}
	o.sorter.Close()
	o.sorter = rows.NewSorter(o.run, o.step, o.step.Priority)

	joined, err := byName.Cursor()
	if err != nil {
		return err
	}
	var name []byte
	var position uint64
	rowAdder, keyAdder := o.sorter.Adder(0), keys.Adder(0)
	for joined.Next() {
		// A key given before is lower than any that is on offer now, and so comes first.
		key := joined.Key()
		if !bytes.Equal(key[:len(key)-8], name) {
			name, position = append(name[:0], key[:len(key)-8]...), sortkey.LastUint64(key)
		}
		if len(joined.Payload()) == 0 {
			continue
		}
		keyAdder.Key = sortkey.AppendUint64(keyAdder.Key, position)
		rowAdder.Key, rowAdder.Payload = append(rowAdder.Key, key[len(key)-8:]...), append(rowAdder.Payload, joined.Payload()...)
		if err := cmp.Or(keyAdder.AddAlone(), rowAdder.AddAlone()); err != nil {
			return err
		}
	}
	if err := joined.Err(); err != nil {
		return err
	}
	closeByName()
	return o.deal(keys)
}

// deal gives the rows of the sorter the keys, both in their order.
func (o *ordering) deal(keys *rows.Sorter) error {
	unkeyed := o.sorter
	defer unkeyed.Close()
	o.sorter = rows.NewSorter(o.run, o.step, o.step.Priority)
	groups, err := unkeyed.Cursor()
	if err != nil {
		return err
	}
	dealt, err := keys.Cursor()
	if err != nil {
		return err
	}
	for adder := o.sorter.Adder(0); groups.Next() && dealt.Next(); {
		adder.Key, adder.Payload = append(adder.Key, dealt.Key()...), append(adder.Payload, groups.Payload()...)
		if err := adder.AddAlone(); err != nil {
			return err
		}
	}
	return cmp.Or(groups.Err(), dealt.Err())
}

func (o *ordering) addGiven(byName *rows.Sorter, given *positions) error {
	blocks, buffer, adder := given.NewReader(), given.NewBuffer(), byName.Adder(0)
	defer buffer.Release()
	failed := o.run.Retraction.FailedGroups()
	for range given.Len() {
		pairs, err := blocks.Next(buffer)
		for err == nil && len(pairs) > 0 {
			var name, position record.Value
			name, pairs = rowcodec.DecodeValue(pairs, nil)
			position, pairs = rowcodec.DecodeValue(pairs, nil)
			// A failed key holds back any row that has it, and its group can come back, made of other records.
			var spent bool
			if spent, err = failed.Contains([]byte(name.Str())); !spent && err == nil {
				adder.Key = sortkey.AppendUint64(rowcodec.AppendValue(adder.Key, name), uint64(position.Int()))
				err = adder.AddAlone()
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (o *ordering) addRows(byName *rows.Sorter, position int64) error {
	sorted, err := o.sorter.Cursor()
	if err != nil {
		return err
	}
	row, adder := make([]record.Value, o.rows.Width), byName.Adder(0)
	for ; sorted.Next(); position++ {
		rowcodec.DecodeRow(sorted.Payload(), row, o.rows.Slots, nil)
		adder.Key = sortkey.AppendUint64(rowcodec.AppendValue(adder.Key, row[groupSlot]), uint64(position))
		adder.Payload = append(adder.Payload, sorted.Payload()...)
		if err := adder.AddAlone(); err != nil {
			return err
		}
	}
	return sorted.Err()
}
