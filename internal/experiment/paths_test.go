package experiment_test

import (
	"slices"
	"sync"
	"testing"

	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func TestHostsOnSeveralGoroutinesFindTheirOwnPaths(t *testing.T) {
	e := simtest.Prepare(t, "{topology: {kind: fat-tree, k: 4}, transport: nscc, traffic: [{kind: permutation}], duration: 1ms}")
	var hosts sync.WaitGroup
	for src := range e.Network.Hosts {
		hosts.Go(func() {
			for dst := range e.Network.Hosts {
				flow := &host.Spec{}
				flow.Src, flow.Dst = src, dst
				// Two hosts share a switch, and four a pod.
				want := []int{1, 2, 4}[slices.Index([]bool{src/2 == dst/2, src/4 == dst/4, true}, true)]
				if paths, _ := e.HostConfig(src).Paths(0, flow, host.Sender, 64); len(paths) != want {
					t.Errorf("%d paths from host %d to %d, want %d", len(paths), src, dst, want)
				}
			}
		})
	}
	hosts.Wait()
}
