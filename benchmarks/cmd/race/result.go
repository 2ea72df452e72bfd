package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

type engine string

const (
	clinker engine = "Clinker"
	duckDB  engine = "DuckDB"
	polars  engine = "Polars"
)

var engines = []engine{clinker, duckDB, polars}

// rangeJoin is left out of the mean, which DuckDB's time on it would swamp.
const rangeJoin = "range"

// lap is one run of one engine. A peak of 0 is unknown.
type lap struct{ seconds, peakMiB float64 }

type result struct {
	workload string
	laps     map[engine][]lap
	// unlimited says that DuckDB ran out of memory under the limit, and so raced without one.
	unlimited bool
}

func (r result) ran(e engine) bool { return len(r.laps[e]) > 0 }

func (r result) median(e engine) float64 {
	var times []float64
	for _, l := range r.laps[e] {
		times = append(times, l.seconds)
	}
	slices.Sort(times)
	return (times[(len(times)-1)/2] + times[len(times)/2]) / 2
}

func (r result) peak(e engine) (mib float64) {
	for _, l := range r.laps[e] {
		mib = max(mib, l.peakMiB)
	}
	return mib
}

// speedUp is the faster peer's time over Clinker's.
func (r result) speedUp() float64 {
	best := r.median(duckDB)
	if r.ran(polars) {
		best = min(best, r.median(polars))
	}
	return best / r.median(clinker)
}

// meanSpeedUp returns a geometric mean, and the number of workloads in it.
func meanSpeedUp(results []result) (mean float64, count int) {
	logs := 0.0
	for _, r := range results {
		if r.workload != rangeJoin {
			logs += math.Log(r.speedUp())
			count++
		}
	}
	return math.Exp(logs / float64(max(count, 1))), count
}

type targets struct {
	speed, mean float64
	peakMiB     int
}

// check returns an error with a line for each target that was missed.
func (t targets) check(results []result) error {
	var misses []error
	for _, r := range results {
		if got := r.speedUp(); got < t.speed {
			misses = append(misses, fmt.Errorf("%s: the speed-up is %.2f, and the target is %g", r.workload, got, t.speed))
		}
		if got := r.peak(clinker); got > float64(t.peakMiB) {
			misses = append(misses, fmt.Errorf("%s: the peak is %.0f MiB, and the target is %d", r.workload, got, t.peakMiB))
		}
	}
	if mean, count := meanSpeedUp(results); count > 0 && mean < t.mean {
		misses = append(misses, fmt.Errorf("the mean speed-up is %.2f, and the target is %g", mean, t.mean))
	}
	return errors.Join(misses...)
}
