package jobs

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	benchsupport "github.com/clinker-go/clinker/bench-support"
)

// payload is a file of Parcels with three, on average, to an account.
func payload(name string, format benchsupport.Format, factory benchsupport.Factory) Input {
	return file(name, func(w io.Writer, rows int) error {
		factory := factory
		factory.Accounts = max(rows/3, 1)
		_, err := factory.Write(w, format, benchsupport.Size{Rows: rows})
		return err
	})
}

// table is a CSV file whose lines come from a function.
func table(name, header string, count func(rows int) int, line func(row, rows int) string) Input {
	return file(name, func(w io.Writer, rows int) error {
		fmt.Fprintln(w, header)
		for row := range count(rows) {
			fmt.Fprintln(w, line(row, rows))
		}
		return nil
	})
}

func fixed(n int) func(int) int { return func(int) int { return n } }
func all(rows int) int          { return rows }

var (
	plain   benchsupport.Factory
	parcels = payload("parcels.csv", benchsupport.CSV, plain)

	// A tenth of the parcels have an item that is not listed.
	items = table("items.csv", "item,title,family", fixed(benchsupport.Items*9/10), func(row, _ int) string {
		return fmt.Sprintf("%d,article %s,f%d", row, hex(row, 10)[:7], plain.Pick(row, 11, 60))
	})

	// Each parcel has one label. Stepping by a large prime visits every id once, far out of order.
	labels = table("labels.csv", "id,barcode,service", all, func(row, rows int) string {
		id := int64(row)*math.MaxInt32%int64(rows) + 1
		service := [...]string{"economy", "express", "night"}[plain.Pick(row, 12, 3)]
		return fmt.Sprintf("%d,L%s%s%s%s,%s", id, hex(row, 13), hex(row, 14), hex(row, 15), hex(row, 16), service)
	})

	brackets = table("brackets.csv", "bracket,from_kg,to_kg", fixed(1000), func(row, _ int) string {
		return fmt.Sprintf("%d,%d.0,%d.0", row, row, row+1)
	})

	scans = table("scans.csv", "id,sent,arrived", all, func(row, _ int) string {
		p := plain.Parcel(row)
		arrived := p.Sent.Add(time.Duration(plain.Pick(row, 17, 20_000)) * time.Minute)
		return fmt.Sprintf("%d,%s,%s", p.ID, p.Sent.Format(time.RFC3339), arrived.Format("02.01.2006 15:04"))
	})
)

func hex(row, column int) string { return fmt.Sprintf("%08x", plain.Pick(row, column, math.MaxInt32)) }

const wideColumns = 200

// wide returns a table of 200 columns, with about as many cells as the Parcels have, and its schema.
func wide() (Input, string) {
	var names, columns []string
	for c := range wideColumns {
		names = append(names, fmt.Sprintf("c%d", c))
		columns = append(columns, names[c]+" "+[...]string{"int", "float", "string"}[c%3])
	}
	count := func(rows int) int { return max(rows/20, 1) }
	return table("wide.csv", strings.Join(names, ","), count, func(row, _ int) string {
		var line []byte
		for c := range wideColumns {
			line = fmt.Appendf(line, [...]string{"%d,", "%d.25,", "w%x,"}[c%3], plain.Pick(row, c, 100_000))
		}
		return string(line[:len(line)-1])
	}), schema(columns...)
}

// smallFiles spreads the Parcels over 10,000 files, or over fewer if those would have under 10 rows each.
var smallFiles = Input{"small", func(dir string, rows int) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	files := min(10_000, max(rows/10, 1))
	for n := range files {
		size := benchsupport.Size{Skip: n * (rows / files), Rows: rows / files}
		if n == files-1 {
			size.Rows = rows - size.Skip
		}
		part := file(fmt.Sprintf("%05d.csv", n), func(w io.Writer, _ int) error {
			_, err := plain.Write(w, benchsupport.CSV, size)
			return err
		})
		if err := part.Write(dir, 0); err != nil {
			return err
		}
	}
	return nil
}}
