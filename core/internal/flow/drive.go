package flow

import (
	"cmp"
	"io"
	"slices"
	"sync"

	"github.com/clinker-go/clinker/core/internal/fault"
)

// Wiring is one worker's stages for a round of tasks.
type Wiring struct {
	// Out has, for each head, the stages of its outputs.
	Out [][]Stage
	// Stages are all the stages, in dependency order.
	Stages []Stage
}

// maxSideBySide is the most heads that are read at once. It bounds the open files and the chunks that wait.
const maxSideBySide = 8

// feed is a head and its progress.
type feed struct {
	head  Head
	index int
	busy  bool
	done  bool
	spare []Reader // of lanes that have moved on to another head
}

// drive is one round. A lane is a goroutine that reads a chunk and then takes a free worker to process it. There are
// more lanes than workers only if there are several heads, so that a head that stalls in a read keeps no worker.
type drive struct {
	run     *Run
	wire    func(*Worker) Wiring
	wirings []*Wiring

	mu      sync.Mutex
	changed sync.Cond
	feeds   []*feed // those with chunks left; the first maxSideBySide are being read, in rotation
	free    []*Worker
	err     error
	errSeq  uint64
}

// Drive processes all the chunks of heads, and returns the error of the earliest chunk that fails.
func (r *Run) Drive(heads []Head, wire func(*Worker) Wiring) error {
	d := &drive{run: r, wire: wire, wirings: make([]*Wiring, len(r.workers)), free: slices.Clone(r.workers), errSeq: idle}
	d.changed.L = &d.mu
	for i, head := range heads {
		d.feeds = append(d.feeds, &feed{head: head, index: i})
	}
	var lanes sync.WaitGroup
	for lane := range len(r.workers) + min(len(heads), maxSideBySide) - 1 {
		lanes.Go(func() {
			if err := Guard(func() error { return d.lane(r.workers[lane%len(r.workers)]) }); err != nil {
				d.fail(idle-1, err)
			}
		})
	}
	lanes.Wait()
	for _, f := range d.feeds {
		f.closeSpare()
	}
	r.scratch.Charge(-r.scratch.Used())
	return d.err
}

// Guard calls f, and turns a panic into an internal error.
func Guard(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fault.Panic(cause)
		}
	}()
	return f()
}

// lane prefers one worker, whose stages are then warm in its core's cache.
func (d *drive) lane(preferred *Worker) error {
	var current *feed
	var reader Reader
	defer func() { d.shelve(current, reader) }()
	for {
		if err := d.run.Memory.Admit(preferred.ID); err != nil {
			return err
		}
		f := d.claim()
		if f == nil {
			return nil
		}
		if f != current {
			d.shelve(current, reader)
			current = nil
			current, reader = f, d.readerOf(f)
		}
		size, err := reader.Next()
		switch {
		case err == io.EOF:
			d.release(f, true)
		case err != nil:
			return err
		default:
			d.process(f, reader, size, preferred)
		}
	}
}

func (d *drive) readerOf(f *feed) Reader {
	d.mu.Lock()
	defer d.mu.Unlock()
	n := len(f.spare)
	if n == 0 {
		return f.head.NewReader()
	}
	reader := f.spare[n-1]
	f.spare = f.spare[:n-1]
	return reader
}

func (d *drive) shelve(f *feed, reader Reader) {
	if f == nil {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if f.spare = append(f.spare, reader); f.done {
		f.closeSpare()
	}
}

func (f *feed) closeSpare() {
	for _, reader := range f.spare {
		reader.Close()
	}
	f.spare = nil
}

// claim returns a head that no other lane is reading, or nil when the round is over.
func (d *drive) claim() *feed {
	d.mu.Lock()
	defer d.mu.Unlock()
	for d.err == nil && len(d.feeds) > 0 {
		active := d.feeds[:min(len(d.feeds), maxSideBySide)]
		if i := slices.IndexFunc(active, func(f *feed) bool { return !f.busy }); i >= 0 {
			f := active[i]
			copy(active[i:], active[i+1:])
			active[len(active)-1], f.busy = f, true
			return f
		}
		d.changed.Wait()
	}
	return nil
}

func (d *drive) release(f *feed, exhausted bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f.busy = false
	if exhausted {
		f.done = true
		f.closeSpare()
		d.feeds = slices.DeleteFunc(d.feeds, func(other *feed) bool { return other == f })
	}
	d.changed.Broadcast()
}

// process gives a chunk its number and a worker, and takes it through the task.
func (d *drive) process(f *feed, reader Reader, size int, preferred *Worker) {
	r := d.run
	w := d.take(preferred)
	// A very large chunk keeps its head until it is done, so that there is never a second one beside it.
	large := size > r.largeChunk
	if large {
		defer d.release(f, false)
	} else {
		d.release(f, false)
	}
	r.Memory.Enter()
	defer r.Memory.Leave()
	defer d.give(w)

	if err := Guard(func() error {
		if large {
			if err := r.Memory.MakeRoomForItem(w.ID, int64(size)); err != nil {
				return err
			}
		}
		return d.work(w, f, reader)
	}); err != nil {
		d.fail(w.seq.Load(), err)
	}
}

func (d *drive) work(w *Worker, f *feed, reader Reader) error {
	if err := w.Stopped(); err != nil {
		return err
	}
	if d.wirings[w.ID] == nil {
		d.wirings[w.ID] = new(d.wire(w))
	}
	wiring := d.wirings[w.ID]
	err := reader.Run(w, wiring.Out[f.index])
	// Rows that were kept back came before the one that failed, so an error of theirs is the earlier one.
	if err == nil || isRecordError(err) {
		for _, stage := range wiring.Stages {
			if earlier := stage.Flush(); earlier != nil {
				err = earlier
				break
			}
		}
	}
	return cmp.Or(err, w.flushLog())
}

func (d *drive) take(preferred *Worker) *Worker {
	d.mu.Lock()
	defer d.mu.Unlock()
	for len(d.free) == 0 {
		d.changed.Wait()
	}
	i := max(slices.Index(d.free, preferred), 0)
	w := d.free[i]
	d.free = slices.Delete(d.free, i, i+1)
	d.run.chunks++
	w.seq.Store(d.run.chunks)
	return w
}

func (d *drive) give(w *Worker) {
	w.AsRead = nil
	w.announce(&w.seq, idle)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.free = append(d.free, w)
	d.changed.Broadcast()
}

// fail stops the chunks after seq. Earlier ones go on, since one of them may fail too, and its error would win.
func (d *drive) fail(seq uint64, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if seq < d.errSeq {
		d.err, d.errSeq = err, seq
		d.run.failedAt.Store(seq)
		d.run.abandon()
	}
	d.changed.Broadcast()
}

// Consume processes the chunks of a head whose readers push nothing.
func (r *Run) Consume(head Head) error {
	return r.Drive([]Head{head}, func(*Worker) Wiring { return Wiring{Out: make([][]Stage, 1)} })
}

// Parallel calls job for each number below n, each as a chunk of its own, and returns the error of the lowest that fails.
func (r *Run) Parallel(n int, job func(w *Worker, i int) error) error {
	return r.ParallelOn(0, n, job)
}

// ParallelOn is Parallel for jobs that read records of up to so many bytes. If that is huge, they run one at a time.
func (r *Run) ParallelOn(largest, n int, job func(w *Worker, i int) error) error {
	return r.Consume(JobsOn(largest, n, func(w *Worker, i int, _ []Stage) error { return job(w, i) }))
}

// Jobs returns a head of n chunks, numbered from 0, each of which is a call of job.
func Jobs(n int, job func(w *Worker, i int, out []Stage) error) Head { return JobsOn(0, n, job) }

// JobsOn is to Jobs what [Run.ParallelOn] is to Parallel.
func JobsOn(largest, n int, job func(w *Worker, i int, out []Stage) error) Head {
	return &jobs{largest: largest, n: n, job: job}
}

type jobs struct {
	largest, n, next int
	job              func(w *Worker, i int, out []Stage) error
}

func (j *jobs) NewReader() Reader { return &jobReader{jobs: j} }

type jobReader struct {
	*jobs
	claimed int
}

func (r *jobReader) Next() (int, error) {
	if r.next == r.n {
		return 0, io.EOF
	}
	r.claimed = r.next
	r.next++
	return r.largest, nil
}

func (r *jobReader) Run(w *Worker, out []Stage) error { return r.job(w, r.claimed, out) }

func (r *jobReader) Close() {}
