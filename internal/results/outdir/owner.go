package outdir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// HandOver gives a file, or a folder and all in it, to the user who ran sudo. Without sudo it does nothing.
func HandOver(path string) error {
	return filepath.WalkDir(path, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return handOver(path)
	})
}

func handOver(path string) error {
	uid, uidErr := strconv.Atoi(os.Getenv("SUDO_UID"))
	gid, gidErr := strconv.Atoi(os.Getenv("SUDO_GID"))
	if os.Geteuid() != 0 || uidErr != nil || gidErr != nil {
		return nil
	}
	// Some file systems have no owners to change.
	if err := os.Lchown(path, uid, gid); !errors.Is(err, syscall.EPERM) {
		return err
	}
	return nil
}
