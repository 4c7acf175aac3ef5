package mininet

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/units"
)

// A rewrite is what the controller gives one switch at one time.
type rewrite struct {
	at     units.Time
	config *controller.Config
	// ports are those whose rates change.
	ports []switchspec.Port
}

// planRewrites plans every change before the run, so that at its time only the writing is left.
func (r *run) planRewrites() error {
	e := r.setup
	before := e.Switches
	for i := range e.Changes {
		change := &e.Changes[i]
		if !change.Rewrites {
			continue
		}
		after := e.SwitchesAfter(change)
		for index, d := range r.devices {
			config, err := plan.Rewrite(e, before, after, index, r.Target())
			if err != nil {
				return fmt.Errorf("after the events at %v: %w", change.At, err)
			}
			w := rewrite{at: change.At, config: config}
			for j, port := range after[index].Ports {
				if port.Rate != before[index].Ports[j].Rate {
					w.ports = append(w.ports, port)
				}
			}
			notes.Add(&r.outcome.Warnings, slices.DeleteFunc(config.Warnings, func(text string) bool { return slices.Contains(d.config.Warnings, text) })...)
			if len(config.Updates)+len(w.ports) > 0 {
				d.rewrites = append(d.rewrites, w)
			}
		}
		before = after
	}
	return nil
}

// startRewrites has the controller write to each switch on time. The function that it returns ends that, and judges how late it was.
func (r *run) startRewrites(ctx context.Context) (stop func()) {
	running, cancel := context.WithCancel(ctx)
	var writers sync.WaitGroup
	late := make([]units.Time, len(r.devices))
	for i, d := range r.devices {
		writers.Go(func() {
			for _, w := range d.rewrites {
				select {
				case <-running.Done():
					return
				case <-time.After(r.clock.Until(w.at)):
				}
				if err := r.rewrite(ctx, d, w); err != nil {
					r.network.fail(r.explain(ctx, fmt.Errorf("switch %s, rewritten at %v: %w", d.name, w.at, err)))
					return
				}
				late[i] = max(late[i], r.clock.Now()-w.at)
			}
		})
	}
	return func() {
		cancel()
		writers.Wait()
		r.checkRewrites(slices.Max(late))
	}
}

func (r *run) rewrite(ctx context.Context, d *device, w rewrite) error {
	ctx, cancel := context.WithTimeoutCause(ctx, startTimeout, errors.New("it did not answer"))
	defer cancel()
	if d.address.Thrift != "" && w.ports != nil { // the built-in switch has its rates' schedule from the start
		queues := slices.DeleteFunc(slices.Clone(w.config.Queues), func(q switchspec.Queue) bool {
			return !slices.ContainsFunc(w.ports, func(p switchspec.Port) bool { return p.Number == q.Port })
		})
		if err := r.network.root().enter(func() error { return d.client.ChangeQueues(ctx, queues) }); err != nil {
			return err
		}
	}
	return d.client.Write(ctx, d.program.Info, w.config.Updates)
}

// checkRewrites warns if writing took so long that the network changed at another time than the scenario says.
func (r *run) checkRewrites(late units.Time) {
	if late == 0 {
		return
	}
	r.outcome.Checks["rewrite_late_us"] = late.Micros()
	if late > tolerableRewrite(r.setup) {
		r.warnf("the controller fell behind: a switch had its new entries %.0f us late; raise --slowdown", late.Micros())
	}
}
