package csv

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/record"
)

// columnOf returns a cursor on some cells, each on a line of its own.
func columnOf(cells ...string) (cursor, steps) {
	r := run{data: []byte("12345678\n"), values: make([]record.Value, len(cells)), width: 1, stride: 1}
	for _, cell := range cells {
		r.befores = append(r.befores, uint32(len(r.data)-1))
		r.data = append(append(r.data, cell...), '\n')
		r.ends = append(r.ends, uint32(len(r.data)-1))
	}
	return r.cursor(0, 0)
}

func requireKernels(t *testing.T) {
	if c, s := columnOf("1", "2", "3", "4"); manyInts(new(numbers), c, s, 4) == 0 {
		t.Skip("no vector instructions")
	}
}

func TestKernelsConvertExactlyThePlainNumbers(t *testing.T) {
	requireKernels(t)
	r := rand.New(rand.NewPCG(3, 4))
	plainInt, plainFloat := regexp.MustCompile(`^\d+$`), regexp.MustCompile(`^(\d+\.?\d*|\.\d+)$`)
	var out numbers
	for range 50_000 {
		cell := make([]byte, r.IntN(11))
		for i := range cell {
			cell[i] = "01234567890123456789012345678901234567890123456789.....-/:\"e\x80\x00"[r.IntN(62)]
		}
		cells, lane := []string{"1", "22", "333", "4444"}, r.IntN(4)
		cells[lane] = string(cell)
		c, s := columnOf(cells...)
		n := manyInts(&out, c, s, 4)
		require.Equal(t, len(cell) <= 8 && plainInt.Match(cell), n == 4, "%q", cell)
		if want, _ := strconv.ParseUint(string(cell), 10, 64); n == 4 {
			require.Equal(t, want, out[lane])
		}
		n = manyFloats(&out, c, s, 4, ('.'^'0')*eachByte)
		require.Equal(t, len(cell) <= 8 && plainFloat.Match(cell), n == 4, "%q", cell)
		if want, _ := strconv.ParseFloat(string(cell), 64); n == 4 {
			require.Equal(t, want, math.Float64frombits(out[lane]))
		}
	}
}

func TestTheKernelConvertsExactlyThePlainDates(t *testing.T) {
	requireKernels(t)
	r := rand.New(rand.NewPCG(5, 6))
	var out numbers
	for range 100_000 {
		cell := fmt.Appendf(nil, "%04d-%02d-%02d", r.IntN(10_000)>>(r.IntN(30)/29*12), r.IntN(19), r.IntN(34))
		if r.IntN(4) == 0 {
			cell[r.IntN(len(cell))] = "0-/:., \xb0"[r.IntN(8)]
		}
		cells, lane := []string{"0001-01-01", "9999-12-31", "2000-03-01", "1900-02-28"}, r.IntN(4)
		cells[lane] = string(cell[:len(cell)-r.IntN(30)/29])
		c, s := columnOf(cells...)
		want, err := time.Parse(time.DateOnly, cells[lane])
		n := manyDates(&out, c, s, 4)
		require.Equal(t, err == nil && want.Year() > 0 && want.Format("01-02") != "02-29", n == 4, "%q", cells[lane])
		if n == 4 {
			require.Equal(t, want.Unix()/86400, int64(out[lane]), "%q", cells[lane])
		}
	}
}
