package compile

import (
	"cmp"
	"runtime"

	"github.com/clinker-go/clinker/core/internal/memory"
)

// The defaults, and the sizes that keep a chunk and a batch in a core's cache.
const (
	defaultLimit     = 512 << 20
	defaultBatchSize = 2048
	bestChunk        = 256 << 10
	bestBatch        = 48 << 10
)

// size fits the workers, and what each has in flight, into a third of the memory that the run may use freely.
// It makes chunks smaller down to a point, then takes workers away, and only then goes on with the chunks.
func (c *compiler) size() {
	p, settings := c.Plan, &c.Plan.Config.Settings
	p.Policy = map[string]memory.Policy{"spill": memory.Spill, "both": memory.Both}[settings.Memory.Backpressure]
	p.BatchSize = int(cmp.Or(settings.BatchSize, settings.Concurrency.ChunkSize, defaultBatchSize))
	p.Threads = cmp.Or(c.opts.Threads, int(settings.Concurrency.Threads), runtime.GOMAXPROCS(0))
	p.Workers, p.ChunkBytes, p.BatchBytes = min(p.Threads, maxWorkers), bestChunk, bestBatch

	// A worker has a chunk and what the decoder makes of it, and a step may keep a chunk's rows back in some form.
	chunks, batches, widest := 3, 0, 0
	for _, step := range p.Steps {
		switch {
		case step.Ordered:
			chunks += 8
		case step.Spills || len(step.Outputs) == 0:
			chunks += 2
		}
		for _, port := range step.Outputs {
			batches, widest = batches+2, max(widest, port.Width*16)
		}
	}
	inFlight := func() int64 {
		return int64(p.Workers) * int64(chunks*p.ChunkBytes+batches*max(p.BatchBytes, widest)+workerOverhead)
	}
	for room := memory.SoftThreshold(p.MemoryLimit) / 3; inFlight() > room && p.ChunkBytes > 4<<10; {
		if p.ChunkBytes <= bestChunk/4 && p.Workers > 1 {
			p.Workers--
		} else {
			p.ChunkBytes, p.BatchBytes = p.ChunkBytes/2, min(p.BatchBytes, p.ChunkBytes/4)
		}
	}
	p.ChunkBytes = cmp.Or(c.opts.ChunkBytes, p.ChunkBytes)
}

const (
	maxWorkers = 1024
	// workerOverhead is a worker's stack, its caches in the Go runtime, and the state of a spill's compressor.
	workerOverhead = 768 << 10
)
