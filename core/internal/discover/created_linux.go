package discover

import (
	"time"

	"golang.org/x/sys/unix"
)

func creationTime(path string) (time.Time, bool) {
	var stat unix.Statx_t
	if err := unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_BTIME, &stat); err != nil {
		return time.Time{}, false
	}
	return time.Unix(stat.Btime.Sec, int64(stat.Btime.Nsec)), stat.Mask&unix.STATX_BTIME != 0
}
