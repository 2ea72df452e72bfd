//go:build !amd64 || purego

package csv

import "github.com/clinker-go/clinker/record"

func (e *encoder) writeCells(p *pen, room []byte, values []record.Value, width int) {
	e.writeCellsPortable(p, room, values, width)
}
