package mininet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/mininet/internal/kerneltcp"
	"github.com/tinyq/tinyq/units"
)

// hostGroup is the host and relay processes that carry the flows, and the journal records that they have sent.
type hostGroup struct {
	// members has the relay last, if there is one. read has a channel for each, which is closed at the end of its journal.
	members []*process
	relayed bool
	read    []chan struct{}

	mu       sync.Mutex
	records  []journal.Record
	finished map[int]bool
	payload  units.Bytes
	latest   units.Time // the last delivery or milestone
	reached  int        // milestones
}

func (r *run) checkKernelFlows() error {
	s := r.setup.Scenario
	for i, traffic := range s.Traffic {
		if traffic.Kind != "kernel" {
			continue
		}
		if slices.ContainsFunc(r.setup.Classes, func(c switchspec.Class) bool {
			return c.Lossless && c.Name == cmp.Or(traffic.Class, scenario.DefaultClass)
		}) {
			return s.Errorf(fmt.Sprintf("traffic.%d.class", i), "%s is lossless, and nothing can pause kernel TCP on a veth; give these flows a class that is not",
				cmp.Or(traffic.Class, scenario.DefaultClass))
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
	pipes, err := os.MkdirTemp("", "tinyq-pipes-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(pipes) // a host that is ready has opened them
	start := func(at namespaces, kind, name string, j *job) error {
		p, err := n.spawnHelper(at, kind, name, j)
		if err == nil {
			r.hosts.members = append(r.hosts.members, p)
		}
		return err
	}
	for i, host := range n.layout.Hosts {
		j := &job{Scenario: saved, Host: i, UDP: r.demand.udp[i], Kernel: r.demand.kernel[i], AddDelay: !n.layout.timed, Pipes: pipes}
		if j.UDP || j.Kernel {
			if err := start(n.host(i), "host", host.Name, j); err != nil {
				return err
			}
		}
	}
	if r.hosts.relayed = n.layout.cables != nil; r.hosts.relayed {
		if err := start(n.root(), "relay", cablesNode, &job{Scenario: saved, Cables: n.layout.cables, AddDelay: n.layout.timed}); err != nil {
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
	c.finished = map[int]bool{}
	for _, p := range c.members {
		p.order(clock)
		read := make(chan struct{})
		c.read = append(c.read, read)
		go func() {
			defer close(read)
			_ = journal.Read(io.MultiReader(p.decoder.Buffered(), p.replies), c.add) // a journal breaks only when its writer dies
		}()
	}
}

func (c *hostGroup) add(record journal.Record) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.records, c.payload = append(c.records, record), c.payload+units.Bytes(record.Delivered)
	if record.Delivered > 0 || record.Completed != nil || record.Reached != nil {
		c.latest = max(c.latest, units.Time(record.At))
	}
	if record.Reached != nil {
		c.reached++
	}
	if record.Completed != nil && record.Completed.Last {
		c.finished[record.Flow] = true
	}
}

// progress counts the jobs' milestones among what has finished.
func (c *hostGroup) progress() (finished int, payload units.Bytes, latest units.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.finished) + c.reached, c.payload, c.latest
}

func (c *hostGroup) hasFinished(flow int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.finished[flow]
}

func (c *hostGroup) hostCount() int {
	if c.relayed {
		return len(c.members) - 1
	}
	return len(c.members)
}

// stop stops the flows. The relay goes on until stopRelay, so that what is still in the switches leaves them as it would have.
func (c *hostGroup) stop() error { return c.stopMembers(0, c.hostCount()) }

func (c *hostGroup) stopRelay() error { return c.stopMembers(c.hostCount(), len(c.members)) }

// stopMembers waits for the rest of their journals.
func (c *hostGroup) stopMembers(from, to int) error {
	deadline := time.Now().Add(answerTimeout)
	for _, p := range c.members[from:to] {
		p.order("stop")
		_ = p.replies.SetReadDeadline(deadline)
	}
	for _, read := range c.read[from:to] {
		<-read
	}
	if time.Now().After(deadline) {
		return errors.New("a host did not stop when told, so its counts are missing")
	}
	return nil
}
