package plan

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/record"
)

func ownerOf(t *testing.T, v record.Value, count int) int {
	var owners []int
	for index := 1; index <= count; index++ {
		if (Partition{Index: index, Count: count}).Owns(v) {
			owners = append(owners, index)
		}
	}
	require.Len(t, owners, 1, "the parts that own %v", v)
	return owners[0]
}

// The parts of one job may run on different machines and releases, so these numbers must never change. If an edit to
// package sortkey fails this test, give Owns a copy of the old hash.
func TestTheHashThatDealsValuesIsFixed(t *testing.T) {
	noon := time.Date(2031, time.May, 6, 12, 0, 0, 250, time.UTC)
	date, _ := record.DateFromTime(noon)
	instant, _ := record.DateTimeFromTime(noon)
	values := []record.Value{
		{}, record.Bool(true), record.Bool(false), record.Int(0), record.Int(1), record.Int(-300), record.Int(math.MaxInt64),
		record.Float(2.5), record.Float(-1e300), record.Float(math.NaN()), date, instant,
		record.String("a"), record.String("north"), record.String("in/2031.csv"), record.String("київ/2031-05-06.csv"),
		record.String(strings.Repeat("long ", 40)),
	}
	var got []int
	for _, v := range values {
		got = append(got, ownerOf(t, v, 1000))
	}
	assert.Equal(t, []int{347, 217, 18, 52, 779, 495, 21, 643, 986, 242, 418, 553, 538, 995, 613, 839, 351}, got)
}

func TestEqualKeysAreDealtToOnePart(t *testing.T) {
	for _, pair := range [][2]record.Value{
		{record.Int(2), record.Float(2)},
		{record.Int(1 << 53), record.Float(1 << 53)},
		{record.Float(0), record.Float(math.Copysign(0, -1))},
		{{}, record.String("")},
	} {
		assert.Equal(t, ownerOf(t, pair[0], 1000), ownerOf(t, pair[1], 1000), "%v", pair)
	}
}

func TestConsecutiveKeysAreDealtEvenly(t *testing.T) {
	var shares [8]int
	for n := range int64(8000) {
		shares[ownerOf(t, record.Int(n), len(shares))-1]++
	}
	for _, share := range shares {
		assert.InDelta(t, 1000, share, 120)
	}
}
