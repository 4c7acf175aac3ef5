package sim

import (
	"fmt"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// useHugePages asks the kernel to back the part of the heap that holds s with
// huge pages. A large network touches more pages in a window than the TLB holds,
// and most distributions give huge pages only on request. It is only advice, so failures do not matter.
func (s *simulation) useHugePages() {
	maps, _ := os.ReadFile("/proc/self/maps")
	address := uintptr(unsafe.Pointer(s.shards[0]))
	for line := range strings.Lines(string(maps)) {
		var start, end uintptr
		if _, err := fmt.Sscanf(line, "%x-%x", &start, &end); err == nil && start <= address && address < end {
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_COLLAPSE)
		}
	}
}
