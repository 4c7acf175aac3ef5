package mininet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"time"

	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/mininet/internal/kerneltcp"
	"github.com/tinyq/tinyq/units"
)

// hostGroup is the host and relay processes that carry the flows, and the journal records that they have sent.
type hostGroup struct {
	members []*process
	reading sync.WaitGroup

	mu       sync.Mutex
	records  []journal.Record
	finished int
	payload  units.Bytes
	latest   units.Time // the last delivery
}

func (r *run) checkCongestion() error {
	s := r.setup.Scenario
	for i, traffic := range s.Traffic {
		if traffic.Kind != "kernel" {
			continue
		}
		if err := kerneltcp.Check(traffic.Congestion); err != nil {
			return s.Errorf(fmt.Sprintf("traffic.%d.congestion", i), "%v", err)
		}
	}
	return nil
}

// startHosts starts a process for each host that has a flow, and waits until all are ready.
func (r *run) startHosts(ctx context.Context) error {
	n, saved := r.network, filepath.Join(r.recorder.Dir(), results.ScenarioFile)
	start := func(at namespaces, kind, name string, j *job) error {
		p, err := n.spawnHelper(at, kind, name, j)
		if err == nil {
			r.hosts.members = append(r.hosts.members, p)
		}
		return err
	}
	for i, host := range n.layout.Hosts {
		j := &job{Scenario: saved, Host: i, UDP: r.demand.udp[i], Kernel: r.demand.kernel[i], AddDelay: n.layout.cables == nil}
		if j.UDP || j.Kernel {
			if err := start(n.host(i), "host", host.Name, j); err != nil {
				return err
			}
		}
	}
	if n.layout.cables != nil {
		if err := start(n.root(), "relay", cablesNode, &job{Scenario: saved, Cables: n.layout.cables}); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithTimeoutCause(ctx, startTimeout, fmt.Errorf("the hosts were not ready in %v", startTimeout))
	defer cancel()
	for _, p := range r.hosts.members {
		if err := p.await(ctx, new(string)); err != nil {
			return err
		}
	}
	return nil
}

// begin sends the clock and starts to collect the journals.
func (c *hostGroup) begin(clock realtime.Clock) {
	for _, p := range c.members {
		p.order(clock)
		c.reading.Go(func() {
			_ = journal.Read(io.MultiReader(p.decoder.Buffered(), p.replies), c.add) // a journal breaks only when its writer dies
		})
	}
}

func (c *hostGroup) add(record journal.Record) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.records, c.payload = append(c.records, record), c.payload+units.Bytes(record.Delivered)
	if record.Delivered > 0 || record.Completed != nil {
		c.latest = max(c.latest, units.Time(record.At))
	}
	if record.Completed != nil && record.Completed.Last {
		c.finished++
	}
}

func (c *hostGroup) progress() (finished int, payload units.Bytes, latest units.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.finished, c.payload, c.latest
}

// stop stops the flows, and waits for the rest of the journals.
func (c *hostGroup) stop() error {
	deadline := time.Now().Add(answerTimeout)
	for _, p := range c.members {
		p.order("stop")
		_ = p.replies.SetReadDeadline(deadline)
	}
	c.reading.Wait()
	if time.Now().After(deadline) {
		return errors.New("a host did not stop when told, so its counts are missing")
	}
	return nil
}
