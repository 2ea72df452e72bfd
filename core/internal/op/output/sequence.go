package output

import (
	"errors"
	"fmt"
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/outfile"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// addSequenceSteps plans an Output whose records must be encoded one after another.
func (o *output) addSequenceSteps(b *bind.Builder, terms rows.Terms) {
	in := o.in
	if o.held(b) || len(o.drop) > 0 {
		step := b.Step("check", precheck{o})
		step.Fails, step.Local, step.Once = true, true, !o.replayed(b)
		step.Stream(in)
		in = o.addCommit(b, step.Offer("", in.Layout))
	}
	if in.Mixed || len(terms) > 0 || len(in.Keys) > 0 {
		step := b.Step("gather frames", gather{frame: in.Slot(plan.Frame), terms: terms})
		step.Holds(memory.Sort)
		step.Local = true
		step.Read(in)
		in = step.Offer("", in.Layout)
	}
	o.write = b.Step("write in sequence", sequence{o})
	o.write.Once, o.write.Fails, o.write.Ordered = true, true, true
	o.write.Read(in)
}

// newSerializer returns the writer of one file. It takes rows that [rowEncoder.lay] has made.
func (o *output) newSerializer() (format.Serializer, error) {
	fields, lineage := o.fields, format.Lineage{SectionsSlot: o.in.Width, FrameSlot: o.in.Width + 1}
	if o.widens && !o.unitesNames() {
		fields = append(slices.Clip(fields), format.Field{Slot: plan.WidenedSlot, Spread: true})
	}
	if o.segments == nil {
		return o.newFramed(fields, lineage)
	}
	if o.respells() {
		lineage.SpellingSlot = o.in.Slot(plan.Spelling)
	}
	return o.segments.NewSerializer(fields, lineage)
}

// lay returns a copy of a row with its undeclared fields renamed, and its sections and its frame behind it.
func (r *rowEncoder) lay(row []record.Value) ([]record.Value, error) {
	r.scratch = r.scratch[:r.in.Width]
	rows.Copy(r.scratch, row, r.live)
	if r.scratch[plan.OriginSlot] = row[plan.OriginSlot]; r.widens {
		entries, err := r.apply(row[plan.WidenedSlot].Map())
		if err != nil {
			return nil, err
		}
		r.scratch[plan.WidenedSlot] = record.Map(entries)
	}
	var frame record.Value
	if id := r.w.Document(row, r.frameSlot); id != 0 || r.framing != nil {
		frame = id.Value()
	}
	r.scratch = append(r.scratch, r.w.Sections(row, r.sectionsSlot), frame)
	return r.scratch, nil
}

// notOfRecord keeps the failure to write a header or a footer from passing for a fault of the record beside it.
func notOfRecord(err error) error {
	if err == nil {
		return nil
	}
	return fault.New(fault.IO, "", "cannot write a frame's header or footer: %v", err)
}

// precheck drops rows, and fails those that cannot be written, before they wait for the commit.
type precheck struct{ *output }

func (p precheck) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(p.slots()...)
}

func (p precheck) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	shared, err := p.encoding(run)
	return prechecking{encoding: shared, port: step.Outputs[0]}, err
}

type prechecking struct {
	flow.Base
	encoding *encoding
	port     *plan.Port
}

func (p prechecking) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	r := p.encoding.newRowEncoder(w)
	var trial format.Serializer
	var text []byte
	return rows.Sieve(w.Run, p.port, out[0], func(row []record.Value) (bool, error) {
		if r.drops(row) {
			return false, nil
		}
		laid, err := r.lay(row)
		if err == nil && trial == nil {
			trial, err = r.newSerializer()
		}
		if err != nil {
			return false, err
		}
		// Any other fault may come of the rows' order here, which is not the file's. If it is real, writing meets it again.
		if text, err = trial.Record(text[:0], laid); errors.As(err, new(*format.RecordError)) {
			return false, r.refuse(row, err)
		} else if err != nil {
			trial = nil
		}
		return true, nil
	})
}

// sequence is the last step of such an Output.
type sequence struct{ *output }

func (s sequence) Need(step *plan.Step) { step.Inputs[0].Port.Need(s.slots()...) }

func (s sequence) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	files, err := s.open(run, step)
	if err != nil {
		return nil, err
	}
	q := &sequencing{writing: files}
	return q, files.begin(&q.verbatim)
}

type sequencing struct {
	*writing
	verbatim verbatim
	// lanes has a serializer for each file that is written, in the order of their first records.
	lanes  []*lane
	byPath map[string]*lane
	text   []byte
}

type lane struct {
	format.Serializer
	file *outfile.SourceFile
	// input identifies the file that its records come from, or is 0 if none has had one yet.
	input plan.Origin
}

// verbatim is the encoder of a file whose bytes are all made elsewhere.
type verbatim struct {
	format.Encoder
	empty []byte
}

func (*verbatim) Begin(dst []byte, _ bool) []byte   { return dst }
func (*verbatim) Separator() string                 { return "" }
func (*verbatim) End(dst []byte) []byte             { return dst }
func (v *verbatim) Empty(dst []byte, _ bool) []byte { return append(dst, v.empty...) }

func (q *sequencing) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	r := q.newRowEncoder(w)
	var origins []plan.Origin
	return flow.StageFunc(func(b *record.Batch) (err error) {
		origins = origins[:0]
		for i := 0; err == nil && i < b.Len(); i++ {
			var written bool
			if written, err = q.write(r, b.Row(i)); written {
				origins = append(origins, plan.OriginOf(b.Row(i)))
			}
		}
		if q.count(len(origins)); q.tracks {
			q.run.Written.Add(origins)
		}
		q.account()
		return err
	})
}

func (q *sequencing) write(r *rowEncoder, row []record.Value) (bool, error) {
	l, err := q.laneOf(r, row)
	if err != nil {
		return false, err
	}
	laid, err := r.lay(row)
	if err != nil {
		return false, err
	}
	if q.text, err = l.Record(q.text[:0], laid); err != nil {
		return false, r.refuse(row, err)
	}
	return true, q.out.WriteRecord(q.text, l.file, nil, nil)
}

func (q *sequencing) laneOf(r *rowEncoder, row []record.Value) (*lane, error) {
	origin := plan.OriginOf(row)
	file, path := q.fileOf(r.w, origin), ""
	if file != nil {
		path = q.files.Path.Fill(q.files.Values, file)
	}
	l := q.byPath[path]
	if l == nil {
		serializer, err := q.newSerializer()
		if err != nil {
			return nil, err
		}
		if l = (&lane{Serializer: serializer, file: file}); q.byPath == nil {
			q.byPath = map[string]*lane{}
		}
		q.lanes, q.byPath[path] = append(q.lanes, l), l
	}
	input := r.w.Document(row, r.frameSlot)
	if !input.IsWhole() {
		input = r.w.FileOrigin(origin)
	}
	if l.input == 0 {
		l.input = input
	}
	if q.segments != nil && input != 0 && input != l.input {
		return nil, &fault.Error{
			Code: "E355", Exit: fault.IO, Help: severalFilesHelp,
			Message: fmt.Sprintf("the output %q holds one %s document, but %s comes from a second file", q.node.Name, q.cfg.Type, q.run.Describe(origin)),
		}
	}
	return l, nil
}

func (q *sequencing) Finish(int) error {
	q.warnUnmatched()
	if len(q.lanes) == 0 {
		serializer, err := q.newSerializer()
		if err != nil {
			return err
		}
		q.lanes = []*lane{{Serializer: serializer}}
	}
	for _, l := range q.lanes {
		last, err := l.End(nil)
		if err != nil {
			return fault.From(err, fault.IO)
		}
		if f, ok := l.Serializer.(*framed); ok {
			q.warnOf(f.framer)
		}
		if q.verbatim.empty = last; q.result.Rows > 0 {
			if err := q.out.WriteTrailer(last, l.file); err != nil {
				return err
			}
		}
	}
	return q.out.Close()
}
