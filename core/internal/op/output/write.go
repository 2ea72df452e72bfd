package output

import (
	"cmp"
	"encoding/binary"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/outfile"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// write is an Output's last step.
type write struct{ *output }

func (o write) Need(step *plan.Step) {
	in := step.Inputs[0].Port
	if in.Need(o.payload, o.group); o.payload == 0 {
		in.Need(o.slots()...)
	}
}

func (o write) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	s, err := o.open(run, step)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// open locks the Output's files.
func (o *output) open(run *flow.Run, step *plan.Step) (*writing, error) {
	shared, err := o.encoding(run)
	if err != nil {
		return nil, err
	}
	opts := o.files
	opts.Values.Started, opts.Values.ExecutionID, opts.Values.BatchID = run.Started, run.ExecutionID, run.BatchID
	opts.Force, opts.Stdout, opts.Budget = run.Force, run.Stdout, &run.OutputBudget
	opts.Warn = func(message string) { run.Warnf("%s", message) }
	if run.Preview != nil {
		opts.Preview = run.Preview.Output(o.node)
	}
	files, err := outfile.Open(run.Files, opts)
	if err != nil {
		return nil, err
	}
	s := &writing{
		encoding: shared, step: step, out: files, turn: run.NewTurn(), result: &flow.OutputResult{Node: o.node, Writer: files},
		holder: run.Memory.Register(o.node.Name, memory.InFlight, nil),
		// With one Output, and no record in two of its rows, the rows can simply be counted.
		tracks: len(run.Plan.Outputs) > 1 || o.in.Repeats,
	}
	run.AddOutput(s.result)
	return s, nil
}

// writing is the step in one run. All but its encoding belongs to whoever has the turn.
type writing struct {
	*encoding
	step    *plan.Step
	out     *outfile.Writer
	turn    *flow.Turn
	result  *flow.OutputResult
	holder  *memory.Holder
	charged int64
	tracks  bool
	started bool
	union   *union
	key     []byte
}

func (s *writing) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	return &writeStage{writing: s, w: w, encoder: s.newRowEncoder(w)}
}

// writeStage gathers a chunk's records. They are bare text if they can go out as one block, and otherwise items.
type writeStage struct {
	*writing
	w       *flow.Worker
	encoder *rowEncoder
	flow.Buffer
	pendingRows int
	origins     []plan.Origin
}

// An item is the record's length, the record, its origin, and its value of split.group_key.
type item struct {
	record []byte
	origin plan.Origin
	group  record.Value
}

func (it *item) cut(items []byte) (rest []byte) {
	n := 4 + int(binary.LittleEndian.Uint32(items))
	it.record, it.origin = items[4:n], plan.Origin(binary.LittleEndian.Uint64(items[n:]))
	it.group, rest = rowcodec.DecodeValue(items[n+8:], nil)
	return rest
}

// endItem completes the item that starts at start, and whose record has been appended behind four spare bytes.
func endItem(dst []byte, start int, origin plan.Origin, group record.Value) []byte {
	binary.LittleEndian.PutUint32(dst[start:], uint32(len(dst)-start-4))
	return rowcodec.AppendValue(binary.LittleEndian.AppendUint64(dst, uint64(origin)), group)
}

func (s *writing) itemized() bool { return s.open || s.out.PerRecord() }

func (s *writeStage) Push(b *record.Batch) error {
	err := s.encoder.prepare()
	itemized, before := s.itemized(), s.fixed.Separator()
	if itemized {
		before = "size"
	}
	many, _ := s.fixed.(format.BatchEncoder)
	if itemized || s.payload != 0 || !s.encoder.direct {
		many = nil
	}
	for i := 0; err == nil && i < b.Len(); i++ {
		if many != nil {
			if n := s.addMany(many, b, i); n > 0 {
				i, err = i+n-1, s.relieve()
				continue
			}
			many = nil
		}
		var kept bool
		row, start := b.Row(i), len(s.B)
		if s.B = append(s.B, before...); s.payload != 0 {
			s.B = append(s.B, row[s.payload].Str()...)
		} else if s.B, kept, err = s.encoder.append(s.B, row); !kept {
			s.B = s.B[:start]
			continue
		}
		if itemized {
			var group record.Value
			if s.group != 0 {
				group = row[s.group]
			}
			s.B = endItem(s.B, start, plan.OriginOf(row), group)
		}
		if s.pendingRows++; s.tracks {
			s.origins = append(s.origins, plan.OriginOf(row))
		}
		err = s.relieve()
	}
	return err
}

// addMany encodes rows from the given one on, and returns how many. It leaves a row that fails to the slow way, which reports it.
func (s *writeStage) addMany(encoder format.BatchEncoder, b *record.Batch, from int) (n int) {
	s.B, n, _ = encoder.Records(s.B, b.RowsFrom(from), b.Width(), s.Limit(s.run))
	s.pendingRows += n
	for i := from; s.tracks && i < from+n; i++ {
		s.origins = append(s.origins, plan.OriginOf(b.Row(i)))
	}
	return n
}

func (s *writeStage) relieve() error {
	if !s.Full(s.run) {
		return nil
	}
	return cmp.Or(s.commit(), s.w.Checkpoint())
}

func (s *writeStage) commit() error {
	if s.pendingRows == 0 {
		return nil
	}
	if s.tracks {
		s.run.Written.Add(s.origins)
	}
	err := s.w.Await(s.turn)
	if err != nil {
		return err
	}
	if s.count(s.pendingRows); s.open {
		err = s.postpone(s.w, s.B)
	} else {
		err = s.put(s.w, s.settled, s.B, s.pendingRows)
	}
	s.pendingRows, s.origins = 0, s.origins[:0]
	s.Reset(s.run)
	return err
}

func (s *writeStage) Flush() error {
	if err := s.commit(); err != nil {
		return err
	}
	s.w.Pass(s.turn)
	return nil
}

// put writes finished records: items if the files take them one by one, and otherwise a block.
func (s *writing) put(w *flow.Worker, encoder format.Encoder, data []byte, records int) error {
	err := s.begin(encoder)
	if err == nil && !s.out.PerRecord() {
		err, data = s.out.WriteBlock(data, records), nil
	}
	var it item
	keyText := func() string { return it.group.String() }
	for err == nil && len(data) > 0 {
		data = it.cut(data)
		s.key = sortkey.AppendIdentity(s.key[:0], it.group)
		err = s.out.WriteRecord(it.record, s.fileOf(w, it.origin), s.key, keyText)
	}
	s.account()
	return err
}

// fileOf returns the input file that picks a row's path, or nil.
func (s *writing) fileOf(w *flow.Worker, origin plan.Origin) *outfile.SourceFile {
	if !s.files.Path.PerFile() || w.FileOrigin(origin) == 0 {
		return nil
	}
	return &outfile.SourceFile{Path: w.File(origin).Relative}
}

func (s *writing) count(rows int) {
	if s.result.Rows += int64(rows); !s.tracks {
		s.result.Distinct = s.result.Rows
	}
}

func (s *writing) account() {
	size := s.out.MemoryBytes()
	s.holder.Charge(size - s.charged)
	s.charged = size
}

func (s *writing) begin(encoder format.Encoder) error {
	if s.started {
		return nil
	}
	s.started = true
	return s.out.Start(encoder)
}

func (s *writing) warnUnmatched() {
	for i, entry := range s.pending {
		if !s.matched[i].Load() {
			s.run.Warnf("output %q: %s", s.node.Name, entry.unmatched())
		}
	}
}

// warnOf passes on what an encoder has to say at the end, such as how many values it has cut.
func (s *writing) warnOf(encoder format.Encoder) {
	if counting, ok := encoder.(interface{ Warnings() []string }); ok {
		for _, warning := range counting.Warnings() {
			s.run.Warnf("output %q: %s", s.node.Name, warning)
		}
	}
}

func (s *writing) Finish(int) error {
	s.warnUnmatched()
	if s.warnOf(s.fixed); s.step.Drains {
		return nil
	}
	return s.end()
}

func (s *writing) Drain() (flow.Head, error) {
	if s.union != nil && s.union.waiting != nil {
		if err := s.catchUp(); err != nil {
			return nil, err
		}
	}
	return nil, s.end()
}

func (s *writing) end() error { return cmp.Or(s.begin(s.fixed), s.out.Close()) }

func (s *writing) Close() {
	if s.union != nil && s.union.waiting != nil {
		s.union.waiting.Close()
	}
	s.holder.Close()
}
