package vfs

import "golang.org/x/sys/unix"

// volumeKinds holds the filesystems that are not local disks, by their statfs magic.
var volumeKinds = map[uint32]Volume{
	unix.TMPFS_MAGIC:      {Type: "tmpfs", InRAM: true},
	unix.RAMFS_MAGIC:      {Type: "ramfs", InRAM: true},
	unix.NFS_SUPER_MAGIC:  {Type: "nfs", Network: true},
	unix.SMB_SUPER_MAGIC:  {Type: "smb", Network: true},
	unix.SMB2_SUPER_MAGIC: {Type: "smb2", Network: true},
	unix.CIFS_SUPER_MAGIC: {Type: "cifs", Network: true},
	unix.FUSE_SUPER_MAGIC: {Type: "fuse", Network: true},
	unix.CEPH_SUPER_MAGIC: {Type: "ceph", Network: true},
	unix.AFS_SUPER_MAGIC:  {Type: "afs", Network: true},
}

func volume(name string) (Volume, error) {
	st, device, err := statVolume(name)
	v := volumeKinds[uint32(st.Type)]
	v.Device, v.Free = device, st.Bavail*uint64(st.Frsize)
	return v, err
}
