package main

import (
	"fmt"
	"io"
	"runtime"
)

func writeTable(w io.Writer, o options, results []result) {
	fmt.Fprintln(w, "| Workload  | Clinker s |    MiB |  DuckDB s |    MiB |  Polars s |    MiB | Speed-up |")
	fmt.Fprintln(w, "|-----------|----------:|-------:|----------:|-------:|----------:|-------:|---------:|")
	for _, r := range results {
		fmt.Fprintf(w, "| %-9s |", r.workload)
		for _, e := range engines {
			seconds, peak := "-", "-"
			if r.ran(e) {
				seconds = fmt.Sprintf("%.3f", r.median(e))
			}
			if r.peak(e) > 0 {
				peak = fmt.Sprintf("%.0f", r.peak(e))
			}
			fmt.Fprintf(w, " %9s | %6s |", seconds, peak)
		}
		fmt.Fprintf(w, " %8.2f |\n", r.speedUp())
	}
	fmt.Fprintf(w, "\n%d rows, medians of %d, on %d CPUs (%s/%s). Peers: %s and nodejs-polars@%s.\n",
		o.rows, o.runs, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, duckDBPackage, polarsVersion)
	if mean, count := meanSpeedUp(results); count > 1 {
		fmt.Fprintf(w, "The geometric mean of the %d speed-ups other than `%s` is %.2f.\n", count, rangeJoin, mean)
	}
	if o.limitMiB > 0 {
		fmt.Fprintf(w, "The memory limit is %d MiB.\n", o.limitMiB)
	}
	for _, r := range results {
		if r.unlimited {
			fmt.Fprintf(w, "DuckDB ran out of memory on `%s`, and raced there with no limit.\n", r.workload)
		}
	}
}

// writeChart draws a bar for each time. Each workload has its own scale, on which the slowest engine fills the width.
func writeChart(w io.Writer, results []result) {
	const width, left, longest, top, barStep, gap = 720, 100, 480, 44, 16, 14
	colours := map[engine]string{clinker: "#0072b2", duckDB: "#e69f00", polars: "#999999"}
	height := top
	for _, r := range results {
		height += len(r.laps)*barStep + gap
	}
	fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="#ffffff"/>
<text x="10" y="24" font-size="14">Seconds from file to file. Shorter is faster; each workload has its own scale.</text>
`, width, height)
	y := top
	for _, r := range results {
		slowest := 0.0
		for e := range r.laps {
			slowest = max(slowest, r.median(e))
		}
		fmt.Fprintf(w, `<text x="10" y="%d" font-weight="bold">%s</text>`+"\n", y+11, r.workload)
		for _, e := range engines {
			if r.ran(e) {
				length := max(longest*r.median(e)/slowest, 1)
				fmt.Fprintf(w, `<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>`, left, y, length, barStep-2, colours[e])
				fmt.Fprintf(w, `<text x="%.1f" y="%d">%s %.2f</text>`+"\n", left+length+6, y+11, e, r.median(e))
				y += barStep
			}
		}
		y += gap
	}
	fmt.Fprintln(w, "</svg>")
}
