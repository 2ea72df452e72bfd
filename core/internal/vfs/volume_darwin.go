package vfs

import (
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

var networkTypes = []string{"nfs", "smbfs", "cifs", "afpfs", "webdav", "ftp"}

func volume(name string) (Volume, error) {
	st, device, err := statVolume(name)
	kind := unix.ByteSliceToString(st.Fstypename[:])
	return Volume{
		Device:  device,
		Free:    st.Bavail * uint64(st.Bsize),
		Type:    kind,
		Network: slices.Contains(networkTypes, kind) || strings.Contains(kind, "fuse"),
	}, err
}
