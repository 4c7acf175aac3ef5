package cli

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
)

func TestFullDiskEndsTheRunAndLeavesNothing(t *testing.T) {
	// The mounts go in a namespace of this thread's own, which ends with the test.
	runtime.LockOSThread()
	need.Met(t, "root", syscall.Unshare(syscall.CLONE_NEWNS))
	need.Met(t, "root", syscall.Mount("", "/", "", syscall.MS_REC|syscall.MS_PRIVATE, ""))
	// The disk fills while the program is saved, and in mid-run. The second run would otherwise take hours.
	for _, kilobytes := range []int{16, 600} {
		disk := t.TempDir()
		if err := syscall.Mount("tmpfs", disk, "tmpfs", 0, fmt.Sprintf("size=%dk", kilobytes)); err != nil {
			t.Fatal(err)
		}
		var stderr bytes.Buffer
		status := execute(t.Context(), []string{"run", examplesDir + "/dctcp.yaml", "-o", disk + "/run",
			"--set", "traffic={kind: poisson, size: 1KB, load: 0.5}", "--set", "duration=1000s"}, &stderr, &stderr)
		if left, _ := os.ReadDir(disk); status != exitFailed || !strings.Contains(stderr.String(), "no space left") || len(left) > 0 {
			t.Errorf("%d KB: exit %d, %q, leaving %v", kilobytes, status, &stderr, left)
		}
		if err := syscall.Unmount(disk, 0); err != nil {
			t.Error(err)
		}
	}
}
