//go:build !linux && !darwin && !windows

package discover

import "time"

func creationTime(string) (time.Time, bool) { return time.Time{}, false }
