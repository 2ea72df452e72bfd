package discover

import (
	"syscall"
	"time"
)

func creationTime(path string) (time.Time, bool) {
	var stat syscall.Stat_t
	if err := syscall.Stat(path, &stat); err != nil {
		return time.Time{}, false
	}
	return time.Unix(stat.Birthtimespec.Unix()), stat.Birthtimespec.Sec > 0
}
