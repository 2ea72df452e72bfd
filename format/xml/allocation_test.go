// The race detector makes sync.Pool drop what it is given.
//go:build !race

package xml_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/chunktest"
)

func TestReadingDoesNotAllocatePerRow(t *testing.T) {
	text := orders()
	for _, in := range []format.Input{
		orderInput(t, orderShape), orderInput(t, chunktest.Shape(), format.ArrayPath{Path: "customer"}, format.ArrayPath{Path: "price", Join: true}),
	} {
		assert.Less(t, testing.AllocsPerRun(1, func() { chunktest.Drain(t, in, text) }), orderCount/50.0)
	}
}
