//go:build !purego

package csv

import (
	"unsafe"

	"github.com/clinker-go/clinker/record"
)

// valueWords is a [record.Value] as the assembly reads it. An Int has a fixed address in kind. The kinds that need all of
// number have addresses just behind that, and any other has its [record.Kind] in the top byte of number.
type valueWords struct{ kind, number uintptr }

func wordsOf(v record.Value) valueWords { return *(*valueWords)(unsafe.Pointer(&v)) }

// numberKinds is how many addresses stand for kinds.
const numberKinds = 64

var intKind = wordsOf(record.Int(0)).kind

// knowsValues guards against a release of package record that lays its values out in another way.
var knowsValues = valueSize == int(unsafe.Sizeof(valueWords{})) && wordsOf(record.Int(7)) == valueWords{intKind, 7} &&
	wordsOf(record.String("abc")).number == stringKind<<56|3 && wordsOf(record.Float(0)).kind-intKind < numberKinds &&
	wordsOf(record.DateTime(record.MaxDays*86400, 0)).kind-intKind < numberKinds

const stringKind = uintptr(record.KindString)

func (e *encoder) writeCells(p *pen, room []byte, values []record.Value, width int) {
	if knowsValues {
		writeCellsSSE(p, room, values, width, e.slots, e.delimiters, intKind)
	} else {
		e.writeCellsPortable(p, room, values, width)
	}
}

//go:noescape
func writeCellsSSE(p *pen, room []byte, values []record.Value, width int, slots []int, delimiters uint64, intKind uintptr)
