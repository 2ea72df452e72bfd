package main

import (
	"encoding/xml"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var sample = []result{
	{workload: "sort", laps: map[engine][]lap{clinker: {{9, 50}, {1, 70}, {2, 60}}, duckDB: {{8, 300}}, polars: {{1, 0}, {3, 0}}}},
	{workload: "groups", laps: map[engine][]lap{clinker: {{1, 40}}, duckDB: {{4, 200}}}, unlimited: true},
	{workload: rangeJoin, laps: map[engine][]lap{clinker: {{1, 20}}, duckDB: {{100, 90}}}},
}

func TestTableHasMediansPeaksAndSpeedUps(t *testing.T) {
	var table strings.Builder
	writeTable(&table, options{}, sample)
	text := strings.Join(strings.Fields(table.String()), " ")
	assert.Contains(t, text, "| sort | 2.000 | 70 | 8.000 | 300 | 2.000 | - | 1.00 |")
	assert.Contains(t, text, "| groups | 1.000 | 40 | 4.000 | 200 | - | - | 4.00 |")
	assert.Contains(t, text, "2 speed-ups other than `range` is 2.00")
	assert.Contains(t, text, "out of memory on `groups`")
}

func TestEachMissedTargetIsNamed(t *testing.T) {
	require.NoError(t, targets{speed: 1, mean: 1.9, peakMiB: 70}.check(sample))
	assert.EqualError(t, targets{speed: 1.5, mean: 3, peakMiB: 64}.check(sample),
		"sort: the speed-up is 1.00, and the target is 1.5\n"+
			"sort: the peak is 70 MiB, and the target is 64\n"+
			"the mean speed-up is 2.00, and the target is 3")
}

func TestChartScalesEachWorkloadToItsSlowestEngine(t *testing.T) {
	var chart strings.Builder
	writeChart(&chart, sample)
	var svg struct {
		Rects []struct {
			Width string `xml:"width,attr"`
		} `xml:"rect"`
	}
	require.NoError(t, xml.Unmarshal([]byte(chart.String()), &svg))
	var widths []string
	for _, bar := range svg.Rects[1:] {
		widths = append(widths, bar.Width)
	}
	assert.Equal(t, []string{"120.0", "480.0", "120.0", "120.0", "480.0", "4.8", "480.0"}, widths)
}
