package transports_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

// countedTransport counts how often a driver turns to any endpoint, each time asking for its deadline.
type countedTransport struct {
	hosts.Transport
	visits *int
}

type countedHost struct {
	hosts.Host
	visits *int
}

type countedEndpoint struct {
	hosts.Endpoint
	visits *int
}

func (t countedTransport) NewHost(nic *hosts.NIC) hosts.Host {
	return countedHost{t.Transport.NewHost(nic), t.visits}
}

func (h countedHost) Sender(c hosts.Conn) hosts.Endpoint {
	return countedEndpoint{h.Host.Sender(c), h.visits}
}

func (h countedHost) Receiver(c hosts.Conn) hosts.Endpoint {
	return countedEndpoint{h.Host.Receiver(c), h.visits}
}

func (e countedEndpoint) Deadline() units.Time {
	*e.visits++
	return e.Endpoint.Deadline()
}

// countingBackend simulates with the transport wrapped, which leaves the runner the real one.
type countingBackend struct {
	sim.Backend
	visits *int
}

func (b countingBackend) Prepare(ctx context.Context, e *program.Setup, r *measure.Recorder) (runner.Session, error) {
	counted, setup := *e.Experiment, *e
	counted.Transport, setup.Experiment = countedTransport{e.Transport, b.visits}, &counted
	return b.Backend.Prepare(ctx, &setup, r)
}

func TestWorkGrowsInStepWithTheFlowsIntoOneHost(t *testing.T) {
	const incast = `
topology: {kind: star, hosts: 2, rate: 100Gbps, delay: 2us, buffer: 2MB}
transport: {name: dctcp}
traffic: [{kind: incast, senders: 2, size: 1000B}]
`
	for _, name := range []string{"dctcp", "rdtcp", "ictcp", "expresspass", "aeolus"} {
		for _, shape := range [][]string{{"topology.hosts=2", "traffic.size=1000B"}, {"topology.hosts=21", "traffic.size=8KB"}} {
			var visits [2]int
			for i, flows := range []int{400, 4000} {
				s := simtest.RunOn(t, countingBackend{visits: &visits[i]}, incast, shape[0], shape[1], "transport.name="+name, fmt.Sprint("traffic.senders=", flows)).Summary
				if s.Flows.Finished != flows {
					t.Errorf("%s with %v: %d of %d flows finished", name, shape, s.Flows.Finished, flows)
				}
			}
			// The square would be 100 times. Retries put some of these a little above 10.
			if visits[1] > 20*visits[0] {
				t.Errorf("%s with %v: ten times the flows took the visits to endpoints from %d to %d", name, shape, visits[0], visits[1])
			}
		}
	}
}

// Without feedback every flow makes credits at the link's full rate, so the number that the NIC drops is known.
func TestCreditsDroppedInAdvanceAreCountedAndSharedFairly(t *testing.T) {
	const crowd = `
topology: {kind: star, hosts: 11, rate: 10Gbps, delay: 4us}
transport: {name: expresspass, feedback: none}
traffic: [{kind: long, flows: 200}]
duration: 50ms
warmup: 1ms
`
	const flows, creditsEach = 200, 0.05 * 10e9 / 8 / (1538 + 88)
	for _, queue := range []int{1, 8, 64} {
		s := simtest.Run(t, crowd, fmt.Sprint("transport.credit_queue=", queue)).Summary
		if dropped := float64(s.Credits.NICDropped); math.Abs(dropped/((flows-1)*creditsEach)-1) > 0.015 {
			t.Errorf("a queue of %d: %.0f credits dropped at the NIC, want %.0f", queue, dropped, (flows-1)*creditsEach)
		}
		if *s.Jain < 0.99 || *s.Bottleneck.Utilization < 0.94 {
			t.Errorf("a queue of %d: Jain %v, utilization %v", queue, *s.Jain, *s.Bottleneck.Utilization)
		}
	}
}
