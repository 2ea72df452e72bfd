package uuid

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestAnIDHasItsTimeVersionAndVariant(t *testing.T) {
	at := time.UnixMilli(0x017f22e279b0).Add(time.Millisecond / 2)
	seen := map[string]bool{}
	for range 200 {
		id := string(Append([]byte("id="), at))
		require.Regexp(t, `^id=017f22e2-79b0-7800-[89ab][0-9a-f]{3}-[0-9a-f]{12}$`, id)
		require.False(t, seen[id])
		seen[id] = true
	}
}

func TestIDsSortByTimeWithinAMillisecond(t *testing.T) {
	at := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for range 2500 {
		earlier := string(Append(nil, at))
		at = at.Add(time.Microsecond)
		require.Less(t, earlier, string(Append(nil, at)))
	}
}
