package vfs

import (
	"os"

	"golang.org/x/sys/windows"
)

func volume(name string) (Volume, error) {
	var v Volume
	if _, err := os.Stat(name); err != nil { // GetVolumePathName accepts names that do not exist
		return v, err
	}
	path, err := widePath(name)
	if err != nil {
		return v, err
	}
	buf := make([]uint16, windows.MAX_LONG_PATH)
	root := &buf[0]
	if err := windows.GetVolumePathName(path, root, uint32(len(buf))); err != nil {
		return v, err
	}
	var serial uint32
	if err := windows.GetVolumeInformation(root, nil, 0, &serial, nil, nil, nil, 0); err != nil {
		return v, err
	}
	v.Device = uint64(serial)
	switch windows.GetDriveType(root) {
	case windows.DRIVE_RAMDISK:
		v.Type, v.InRAM = "RAM disk", true
	case windows.DRIVE_REMOTE:
		v.Type, v.Network = "network drive", true
	}
	err = windows.GetDiskFreeSpaceEx(root, &v.Free, nil, nil)
	return v, err
}
