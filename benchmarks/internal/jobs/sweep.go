package jobs

import "fmt"

// sweepRowBytes is about the size of the values in a row of the sweep.
const sweepRowBytes = 32

// Sweep returns a sort for each batch size from 256 B to 64 KiB, under each mode of spill compression. Jobs come in
// threes: off, on and auto. The rows are narrow, so that the largest batches pass the 1,024 rows at which auto
// starts to compress. Run them with little memory, or nothing spills.
func Sweep() []Job {
	var list []Job
	for bytes := 256; bytes <= 64<<10; bytes *= 4 {
		for _, mode := range []string{"off", "on", "auto"} {
			list = append(list, Job{
				Name:      fmt.Sprintf("spill/%dB-%s", bytes, mode),
				About:     fmt.Sprintf("Sort in batches of %d bytes, with spill compression %s", bytes, mode),
				Inputs:    []Input{parcels},
				settings:  fmt.Sprintf("  batch_size: %d\n  memory: { limit: 64M }\n", bytes/sweepRowBytes),
				workspace: fmt.Sprintf("[storage.spill]\ncompress = %q\n", mode),
				nodes: []string{
					csvSource(parcels),
					work("emit id = id", "emit account = account", "emit remark = remark"),
					csvOutput("work", onlyEmitted, "sort_order: [account]"),
				},
			})
		}
	}
	return list
}
