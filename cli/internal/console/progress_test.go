package console

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/clinker-go/clinker/core"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var halfway = core.Progress{
	Stage: "reading", Node: "orders", Elapsed: 2 * time.Second, BytesRead: 100 << 20, BytesTotal: 200 << 20, Rows: 1_500_000,
	Memory: 40 << 20, MemoryLimit: 64 << 20, Spilled: 3 << 30,
}

func TestStatusLineSaysWhatFits(t *testing.T) {
	assert.Equal(t, "reading orders  50%  100M/200M  1.5M rows  50M/s  3s left  mem 40M/64M  spill 3.0G", statusLine(halfway, 100))
	assert.Equal(t, "reading  50%  1.5M rows  3s left  mem 40M/64M  spill 3.0G", statusLine(halfway, 57))
	piped := halfway
	piped.BytesTotal, piped.Spilled, piped.Node = 0, 0, "注\n"
	assert.Equal(t, "reading ??  100M  1.5M rows  50M/s  mem 40M/64M", statusLine(piped, 100))
	for width := -3; width < 100; width++ {
		assert.LessOrEqual(t, len(statusLine(halfway, width)), max(width, 0))
	}
}

func TestLogLinesGoAboveTheProgress(t *testing.T) {
	var screen bytes.Buffer
	c := &Console{out: &screen, width: func() int { return 60 }}
	c.Progress()(core.Progress{Elapsed: progressDelay / 2})
	assert.Empty(t, screen.String(), "a short run shows nothing")

	c.Progress()(halfway)
	c.Logger().Info("hello")
	c.EndProgress()
	draws, status := strings.Split(screen.String(), eraseLine), statusLine(halfway, 60-margin)
	require.Len(t, draws, 4)
	assert.Equal(t, status, draws[1])
	assert.True(t, strings.HasSuffix(draws[2], "INFO hello\n"+status), draws[2])
	assert.Empty(t, draws[3])
}

func TestAFileGetsNoProgress(t *testing.T) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	assert.Nil(t, New(log, Options{Level: "info"}).Progress())
	assert.NoError(t, log.Close())
}
